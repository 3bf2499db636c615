"""The one time base: `ticks_us`, and a count of its wraps."""

import time

from cumec_logger.wire import MASK


class Clock:
    """Call `read` more often than every 17 minutes, and never from a hard interrupt."""

    def __init__(self) -> None:
        self.wraps = 0
        self.ticks = time.ticks_us() & MASK

    def read(self) -> int:
        """Bring `wraps` and `ticks` up to date, and return the ticks."""
        ticks = time.ticks_us() & MASK
        if ticks < self.ticks:
            self.wraps = (self.wraps + 1) & 0xFFFF
        self.ticks = ticks
        return ticks
