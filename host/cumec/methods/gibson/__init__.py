"""The pressure-time (Gibson) method."""
