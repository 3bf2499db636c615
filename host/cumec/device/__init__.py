"""Talking to loggers."""
