"""Read a ready distance matrix in the formats of spreadsheets, R and other tree programs."""
