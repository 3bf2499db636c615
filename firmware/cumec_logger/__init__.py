"""The logger firmware: raw counts and integer times, in checked frames."""
