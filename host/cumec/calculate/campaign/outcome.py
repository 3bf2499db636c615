"""What became of a campaign: of each run, of each point, and of the whole."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import datetime
from functools import partial
from pathlib import Path

from cumec.data.campaign import INDEX, Campaign, RunTable
from cumec.data.site import Site
from cumec.errors import CumecError
from cumec.methods.plot import Panel
from cumec.methods.result import Check, Result, Status, worst

DISCHARGE = "discharge_m3s"


@dataclass(frozen=True)
class Outcome:
    """A result, or the reason why there is none."""

    result: Result | None = None
    refusal: str = ""
    _: KW_ONLY
    setting: str = ""
    """The dotted key that the refusal concerns."""
    panels: Sequence[Panel] = field(default=(), repr=False)
    """The plot of what was refused."""
    started: datetime | None = None
    duration: float | None = None
    """Of a run [s]."""

    @property
    def status(self) -> str:
        """The result's status, or "refused"."""
        return self.result.status if self.result else "refused"

    @property
    def valid(self) -> Result | None:
        """The result, if anything may be built on it."""
        return None if self.status == "fail" else self.result

    def seen_from(self, campaign: Campaign) -> "Outcome":
        """Name the files in its messages as the campaign does, for the other party's folder is not ours."""
        short = partial(re.compile(r"(?<!\S)" + re.escape(f"{campaign.source.parent}{os.sep}")).sub, "")
        notes = [short(note) for note in self.result.notes] if self.result else []
        return replace(
            self, result=self.result and replace(self.result, notes=notes), refusal=short(self.refusal)
        )


def attempt(calculation: Callable[[], Result]) -> Outcome:
    """Run a calculation. Whatever goes wrong in it costs the report that one result, and is said."""
    try:
        return Outcome(calculation())
    except CumecError as error:
        return Outcome(refusal=str(error), setting=error.setting, panels=error.panels)
    except OSError as error:
        return Outcome(refusal=f"{error.filename}: {error.strerror}. Check the name in the campaign file.")
    except Exception as error:
        return Outcome(refusal=f"cumec met a fault of its own ({error!r}). Please report it, with the files.")


@dataclass(frozen=True)
class Run:
    """One run. That of index taps with no calibration has the index pressure as its result."""

    point: str
    label: str
    """The point's name, with a number if the method was repeated there."""
    table: RunTable
    outcome: Outcome
    index: Result | None = None

    @property
    def method(self) -> str:
        return self.table.method

    @property
    def started(self) -> datetime | None:
        """Its clock time, if its file or the campaign says."""
        return self.outcome.started

    @property
    def duration(self) -> float | None:
        """How long the part of its record is that was selected [s]."""
        return self.outcome.duration

    @property
    def status(self) -> str:
        """The outcome's status, or "excluded"."""
        return "excluded" if self.table.excluded else self.outcome.status

    @property
    def counts(self) -> bool:
        """Whether anything may be built on it."""
        return self.status in ("pass", "warn")

    @property
    def discharge(self) -> Result | None:
        """Its discharge, if that counts."""
        result = self.outcome.result
        return result if result and self.counts and result.key == DISCHARGE else None


@dataclass(frozen=True)
class Point:
    """One operating point."""

    name: str
    discharges: Mapping[str, Result]
    """The mean of each method's valid runs."""
    method: str | None
    """The method whose discharge counts."""
    efficiency: Outcome | None = None

    @property
    def discharge(self) -> Result | None:
        """The discharge that counts."""
        return self.discharges[self.method] if self.method else None


@dataclass(frozen=True)
class Finding:
    """Something that the reader must know before trusting the figures."""

    status: str
    """One of "refused", "fail", "warn" and "excluded"."""
    subject: str
    points: Sequence[str]
    check: str
    advice: str
    source: Check | None = field(default=None, kw_only=True)
    """The check that it states, if it is one."""


@dataclass(frozen=True)
class Input:
    """A file that the results rest on. One that could not be read has no size and no hash."""

    path: Path
    name: str
    """As seen from the campaign file."""
    size: int | None
    sha256: str | None
    remark: str = ""
    simulated: bool = field(default=False, kw_only=True)
    """Whether it is a recording of the simulator."""


@dataclass(frozen=True)
class Evaluation:
    """All that a report shows."""

    campaign: Campaign
    site: Site
    runs: Sequence[Run]
    points: Sequence[Point]
    calibration: Outcome | None
    """Of the index taps, on this campaign's discharges."""
    efficiency: Outcome | None
    """The curve through the valid points."""
    comparisons: Sequence[Result]
    findings: Sequence[Finding]
    """The gravest first."""
    inputs: Sequence[Input]

    @property
    def status(self) -> Status:
        """The gravest status among the findings, where a refusal is a failure and an exclusion a warning."""
        return worst("fail" if each.status in ("fail", "refused") else "warn" for each in self.findings)

    @property
    def curve(self) -> Result | None:
        """The efficiency curve, if it is valid."""
        return self.efficiency.valid if self.efficiency else None

    @property
    def is_relative(self) -> bool:
        """Whether the curve is an index test's, which has a shape but no height."""
        return self.curve is not None and self.curve.key != "peak_efficiency_percent"

    @property
    def has_result(self) -> bool:
        """Whether any run gave a figure that counts."""
        return any(run.counts for run in self.runs)

    def status_of(self, point: Point) -> Status:
        """Return the gravest status of all that a point's figures rest on."""
        used = [
            r for r in self.runs if r.point == point.name and r.counts and point.method in (None, r.method)
        ]
        own = [each for each in self.findings if point.name in each.points]
        if not used or any(f.subject in ("discharge", "efficiency") and f.status != "warn" for f in own):
            return "fail"
        rows = (
            row for each in self.comparisons for row in each.details["points"] if row["point"] == point.name
        )
        doubts = (
            *(run.status != "pass" for run in used),
            *(f.subject in ("discharge", "efficiency", point.method) and f.status == "warn" for f in own),
            *(abs(row["difference_percent"]) > row["uncertainty_percent"] for row in rows),
            point.method == INDEX and self.calibration is not None and self.calibration.status != "pass",
        )
        return "warn" if any(doubts) else "pass"
