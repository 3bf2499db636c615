"""Drivers of the analogue-to-digital converters."""
