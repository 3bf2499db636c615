"""Measure the discharge of hydropower units. The manual lists the public names."""

__version__ = "0.1.0"
