"""Made-up data and plain methods that tests and benchmarks both use. This is not installed with ncdtree."""
