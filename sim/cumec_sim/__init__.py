"""A simulated plant and logger that run the real firmware with no hardware."""
