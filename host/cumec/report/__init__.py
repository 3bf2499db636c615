"""Views of results: terminal, JSON, plots, HTML and spreadsheet."""
