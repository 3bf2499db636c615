"""Taking up a recording that a crash or a dead laptop left unfinished."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from cumec.data.recording import records
from cumec.data.recording.frames import Frame
from cumec.data.recording.survey import Survey, survey
from cumec.data.site import Site
from cumec.device.leftovers import Held, held_run, noted_path, rests
from cumec.device.setup import Logger
from cumec.device.stream import Stream
from cumec.errors import CumecError


@dataclass(frozen=True)
class Resumption:
    """Where a recording and its loggers stand."""

    found: Survey
    held: list[Held | None]
    """For each logger, its run of this recording, if it still has that."""
    facts: list[dict[str, Any]]
    zero: float
    """When the recording began, by the ports' clock."""

    @property
    def active(self) -> bool:
        """Whether any logger is still sampling."""
        return any(each.active for each in self.held if each)

    @property
    def duration(self) -> float | None:
        """When the loggers will end the run by themselves [s]."""
        clocks = [(each.duration, self.found.host_clock(each.run)) for each in self.held if each]
        return max(
            (round(time + (clock.offset if clock else 0), 1) for time, clock in clocks if time), default=None
        )

    @property
    def marks(self) -> dict[int, tuple[float, str]]:
        """The host's time and the label of each mark so far, by its number."""
        return {
            number: (each.host_time, each.label) for number, each in sorted(self.found.index.marks.items())
        }

    def preface(self, site: Site) -> bytes:
        """Return the recording's preface as it was, or from a site if damage has taken that."""
        index = self.found.index
        started, simulated = (index.header.started, index.header.simulated) if index.header else (None, False)
        return records.preface(index.site_text or site.text, site.loggers, started, simulated=simulated)

    def hand_over(self, stream: Stream) -> list[Frame]:
        """Have a stream follow its logger's run, and return that run's last frames for a live view."""
        found, held = self.found, self.held[stream.logger.number]
        stream.ledgers = dict(found.ledgers)
        if not held:
            return []
        stream.adopt(held.run, found.ledgers[held.run], found.host_clock(held.run))
        return [*filter(None, [found.settings.get(held.run)]), *found.tails[held.run]]


def resumption(path: Path, loggers: Sequence[Logger]) -> Resumption:
    """Match the loggers with a recording, or say why there is nothing to resume."""
    if not path.is_file():
        raise CumecError(
            f"{path} is not there, so there is nothing to resume. Give the file that the run began in, or "
            "fetch the rest alone with `cumec download`."
        )
    found = survey(path)
    all_held = [held_run(logger.link, logger.identity) for logger in loggers]
    held = [each if each and each.run in found else None for each in all_held]
    if not any(held) and not any(rest.run in found for each in loggers for rest in rests(each.identity)):
        others = [noted_path(each.note) for each in all_held if each and each.note]
        remedy = f"It holds a run of {others[0]}." if others else "The file has all that was saved."
        raise CumecError(f"no logger holds any more of {path}. {remedy}")
    facts = [_facts(logger, each, found) for logger, each in zip(loggers, held, strict=True)]
    return Resumption(found, held, facts, _zero(loggers, held, found))


def _facts(logger: Logger, held: Held | None, found: Survey) -> dict[str, Any]:
    earlier = [
        facts for run in found.settings if (facts := found.facts(run)) and facts["logger"] == logger.number
    ]
    facts = (held and (held.settings or found.facts(held.run))) or (earlier[-1] if earlier else None)
    wired = {
        "logger": logger.number,
        "channels": len(logger.table.channels),
        "meters": len(logger.table.meters),
    }
    if not facts or any(facts[key] != value for key, value in wired.items()):
        raise CumecError(
            f'{logger.link.name} did not record as "{logger.table.name}" does in this site file. '
            "Give the ports in the order that the run began with, and its site file."
        )
    return facts


def _zero(loggers: Sequence[Logger], held: Sequence[Held | None], found: Survey) -> float:
    """The host's clock has started afresh, but a logger's has run on, and the file ties it to the old one."""
    for logger, each in zip(loggers, held, strict=True):
        if each and (clock := found.host_clock(each.run)):
            answers = [logger.link.finish(logger.link.asking("status")) for _ in range(5)]
            best = min(answers, key=lambda answer: answer.heard - answer.asked)
            return (best.asked + best.heard) / 2 - float(clock.seconds(best.frame.time_us))
    started = found.index.header and found.index.header.started
    since = (datetime.now().astimezone() - started.astimezone()).total_seconds() if started else 0.0
    return loggers[0].link.ports.now() - max(since, found.last_host_time)
