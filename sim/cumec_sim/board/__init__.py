"""A stand-in for a MicroPython board, on a virtual clock."""
