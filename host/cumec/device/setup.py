"""Getting loggers ready: who is on each port, what its link carries, and its settings."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from cumec.data.site import Site
from cumec.data.site.loggers import LoggerTable
from cumec.device.link import Link, Task, connect
from cumec.device.ports import Ports
from cumec.errors import CumecError
from cumec_logger import wire
from cumec_logger.settings import SYNC_DRIVE, SYNC_LISTEN, Settings

_LINK_TEST_MS = 300
_SIMULATED_ID = b"sim\0\0\0\0".hex()
_HIGHEST_SIMULATED_RATE = 1000
_SYNC_ROLES = {None: 0, "listen": SYNC_LISTEN, "drive": SYNC_DRIVE}


def is_simulator(identity: dict[str, Any]) -> bool:
    """Say whether the simulator plays the board that gave this answer to `identify`."""
    return str(identity["id"]).startswith(_SIMULATED_ID)


@dataclass
class Logger:
    """A logger of the site, and the board that plays it."""

    number: int
    table: LoggerTable
    link: Link
    identity: dict[str, Any]
    link_rate: int = 0
    """Bytes a second, once measured."""

    @property
    def simulated(self) -> bool:
        """Whether the simulator plays it."""
        return is_simulator(self.identity)

    def configuring(self) -> Task[dict[str, Any]]:
        """Give it its settings, and return what it makes of them: the true period, its ring and its pins."""
        table = self.table
        settings: dict[str, object] = {
            "logger": self.number,
            "adc": table.adc,
            "rate": round(table.rate),
            "channels": len(table.channels),
            "meters": len(table.meters),
            "gate": int(table.gate is not None),
            "sync": _SYNC_ROLES[table.sync],
            "debounce_us": round(table.debounce * 1e6),
            "link": self.link_rate,
        }
        for role, pins in table.pins.items():
            settings[f"pins.{role}"] = ",".join(map(str, pins)) if isinstance(pins, list) else pins
        # Without these two defaults, even a line with every pin fits an ESP32's input buffer.
        words = (f"{key}={value}" for key, value in settings.items())
        line = " ".join(word for word in words if word not in ("logger=0", "link=0"))
        return (yield from self.link.asking(f"configure {line}", patience=2)).content

    def take_over(self) -> None:
        """End whatever it is doing, unless it is storing a run of its own."""
        if self.identity["state"] == "storing":
            raise CumecError(
                f"{self.link.name}: the logger is storing a run on its own. Wait for its end, "
                "or have `cumec download` stop it."
            )
        self.link.ask("stop")

    def prepare(self) -> dict[str, Any]:
        """Take it over, measure its link and configure it. What cannot be carried is refused here."""
        self.take_over()
        self.link_rate = self.link.finish(measuring(self.link))
        return self.link.finish(self.configuring())


def true_rate(facts: dict[str, Any]) -> float:
    """Return the sample rate in what a logger says of its settings."""
    numerator, denominator = facts["period"]
    return 1e6 * denominator / numerator


def bytes_a_second(facts: dict[str, Any]) -> float:
    """Return how fast a logger makes frames, from what it says of its settings."""
    inputs = Settings({key: str(facts[key]) for key in ("channels", "meters")})
    return inputs.load(true_rate(facts))[0]


def measuring(link: Link) -> Task[int]:
    """Return the bytes a second that arrive intact while the logger sends all it can."""
    link.frames.clear()
    yield from link.asking(f"fill ms={_LINK_TEST_MS}")
    deadline = link.ports.now() + 3
    while link.ports.now() < deadline and not any(
        f.kind == wire.FILL and not f.sequence for f in link.frames[-2:]
    ):
        yield
        link.receive()
    frames = [frame for frame in link.frames if frame.kind == wire.FILL]
    link.frames.clear()
    if len(frames) < 3:
        raise CumecError(f"{link.name}: almost nothing arrives intact. Try another cable or USB socket.")
    # The first frames only fill the buffers on the way. The logger's own clock times the rest.
    timed = frames[len(frames) // 3 :]
    return round(
        1e6 * sum(len(frame.raw) for frame in timed[:-1]) / max(1, timed[-1].time_us - timed[0].time_us)
    )


@contextmanager
def site_loggers(
    site: Site, ports: Ports, names: Sequence[str], only: str | None = None, *, rehearsal: bool = False
) -> Iterator[list[Logger]]:
    """Open a port for each of the site's loggers, or for the one called `only`.

    With `rehearsal`, simulated boards may stand in for whatever boards the site file names.
    """
    tables = dict(enumerate(site.require(site.loggers or None, "[loggers]")))
    if only is not None:
        tables = {number: table for number, table in tables.items() if table.name == only}
        if not tables:
            raise CumecError(f'{site.source}: no logger is called "{only}". Use a `name` from [[loggers]].')
    if len(names) != len(tables):
        raise CumecError(
            f"{site.source} has {len(tables)} loggers, but {len(names)} ports were given. "
            "Give one `run.port` for each."
        )
    loggers: list[Logger] = []
    with ExitStack() as stack:
        links = [stack.enter_context(connect(ports, name)) for name in names]
        boards = [(link, link.finish(link.identifying()).content) for link in links]
        if rehearsal and all(is_simulator(identity) for _, identity in boards):
            tables = {number: _stood_in_for(table) for number, table in tables.items()}
        # Loggers that name their board choose first; the rest take the ports in order.
        for number, table in sorted(tables.items(), key=lambda item: item[1].id is None):
            loggers.append(Logger(number, table, *_claim(boards, table)))
        try:
            yield sorted(loggers, key=lambda logger: logger.number)
        finally:
            for logger in loggers:  # it may have moved to another port by now
                logger.link.close()


def _stood_in_for(table: LoggerTable) -> LoggerTable:
    rate = min(table.rate, _HIGHEST_SIMULATED_RATE)
    return table.model_copy(update={"board": None, "id": None, "adc": "on-chip", "pins": {}, "rate": rate})


def _claim(boards: list[tuple[Link, dict[str, Any]]], table: LoggerTable) -> tuple[Link, dict[str, Any]]:
    for at, (link, identity) in enumerate(boards):
        if table.id is None or table.id.lower() == identity["id"]:
            if table.board not in (None, identity["board"]):
                raise CumecError(
                    f'{link.name} is a board of kind "{identity["board"]}", but "{table.name}" should be '
                    f'"{table.board}". Check the order of the ports, or `board` in the site file.'
                )
            return boards.pop(at)
    found = ", ".join(f"{link.name} is {identity['id']}" for link, identity in boards)
    raise CumecError(
        f'"{table.name}" should have the id {table.id}, but {found}. Correct the port or the `id`.'
    )
