"""Results for people and for other tools: text, drawings, the HTML page and exports."""
