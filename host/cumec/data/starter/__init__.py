"""Site and campaign files to start from.

Whatever only the user can know is commented out and has a ? for its value, so no example can reach a result.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cumec.errors import CumecError

_CHANNELS = {"gibson": ("p1", "p2"), "winter-kennedy": ("wk",), "tracer": ("probe",)}


@dataclass(frozen=True)
class _Board:
    """What a board carries with room to spare, on its usual link."""

    rate: int
    channels: int
    meters: int
    shunt: int
    """The resistance [Ω] that keeps 20.5 mA within the converter's range."""


_BOARDS = {
    ("pico", "on-chip"): _Board(rate=500, channels=3, meters=16, shunt=150),
    ("pico", "ads131m04"): _Board(rate=500, channels=4, meters=16, shunt=50),
    ("esp32", "on-chip"): _Board(rate=125, channels=4, meters=8, shunt=100),
    ("esp32", "ads131m04"): _Board(rate=122, channels=4, meters=8, shunt=50),
    ("portable", "on-chip"): _Board(rate=250, channels=3, meters=16, shunt=150),
}


def site_text(methods: Sequence[str], board: str | None = None, adc: str = "on-chip") -> str:
    """Return a commented site file. With no board, it is for files from the user's own instruments."""
    channels = [name for method, names in _CHANNELS.items() if method in methods for name in names]
    loggers = _loggers(methods, channels, board, adc) if board else []
    return _template("site.toml.in").render(
        methods=methods, board=board, adc=adc, loggers=loggers, channels=channels
    )


def campaign_text(methods: Sequence[str]) -> str:
    """Return a commented campaign file."""
    return _template("campaign.toml.in").render(methods=methods)


def _loggers(methods: Sequence[str], channels: list[str], board: str, adc: str) -> list[dict[str, Any]]:
    """Share the inputs among as many loggers as they need."""
    if (board, adc) not in _BOARDS:
        raise CumecError(f'the "{board}" firmware has no "{adc}". Leave out --adc, or choose another board.')
    limits = _BOARDS[board, adc]
    meters = [f"m{n + 1}" for n in range(limits.meters)] if "current-meter" in methods else []
    shares = [channels[start : start + limits.channels] for start in range(0, len(channels), limits.channels)]
    return [
        vars(limits) | {"channels": own, "meters": [] if number else meters, "gate": "p1" in own}
        for number, own in enumerate(shares or [[]])
        if own or meters
    ]


def _template(name: str) -> Any:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader(__name__, "."),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    return environment.get_template(name)
