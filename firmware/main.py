"""MicroPython runs this file at power-on."""

from cumec_logger.app import main

main()
