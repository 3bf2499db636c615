"""What the host needs from the outside world: ports and a clock. The simulator offers the same."""

import random
from typing import Protocol


class Port(Protocol):
    """An open port. Its methods raise OSError once the cable is out."""

    def read(self) -> list[tuple[float, bytes]]:
        """Return what has come, each piece with the time at which it came. It never waits."""

    def write(self, data: bytes) -> None:
        """Send bytes, or drop them if the other end is not taking any."""

    def close(self) -> None:
        """Let go of the port."""


class Ports(Protocol):
    """The ports of a computer, and its clock."""

    random: random.Random

    def now(self) -> float:
        """Return a time in seconds that never goes back."""

    def sleep(self, seconds: float) -> None:
        """Let time pass."""

    def open(self, name: str) -> Port:
        """Open a port, or raise OSError."""

    def successors(self, name: str) -> list[str]:
        """Return the names under which an unplugged device may have come back, the likeliest first."""
