"""The campaign file: a test's operating points, their runs, and who signs."""

import re
from collections import Counter
from datetime import date as Day
from datetime import datetime, time
from pathlib import Path
from typing import Annotated, Any, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, PrivateAttr, field_validator, model_validator

from cumec.data.dataset import Selection, name_key
from cumec.data.site import Site
from cumec.data.site.efficiency.parts import Flow, Head, Position, PowerFactor, Speed
from cumec.data.site.plausible import refuse_implausible
from cumec.data.site.table import Elevation, Example, Plausible, Power, Pressure, Table, Time, as_typed
from cumec.data.site.toml import parse_toml, read_toml_text, validate
from cumec.data.site.winter_kennedy import IndexPressure, Method, Uncertainty
from cumec.errors import CumecError, suggest

__all__ = ["Campaign", "load_campaign"]

INDEX = "winter-kennedy"
_METHODS = (*get_args(Method), INDEX)


def _as_text(given: Any) -> Any:
    """TOML reads `name = 1` as a number and `date = 2025-03-04` as a date."""
    if isinstance(given, bool | list | dict):
        return given
    return str(given).strip()


def _as_method(given: Any) -> Any:
    if not isinstance(given, str):
        return given
    known = {name.replace("-", ""): name for name in _METHODS}
    return known.get(name_key(given).replace("-", ""), given.strip())


def clock_of(text: str) -> datetime | time:
    """Return the moment, or the time of day, that a text gives.

    >>> clock_of("9:05"), clock_of("2025-03-04 14:30").day
    (datetime.time(9, 5), 4)
    """
    padded = re.sub(r"(?<![\d:])(\d):", r"0\1:", text)
    try:
        return (time if re.match(r"\d\d:", padded) else datetime).fromisoformat(padded)
    except ValueError:
        raise CumecError(f'"{text}" is not a clock time. Write "14:30" or "2025-03-04 14:30".') from None


def _as_clock(text: str) -> str:
    clock_of(text)
    return text


def _as_flag(given: Any) -> Any:
    """A spreadsheet marks a row with a cross."""
    return True if isinstance(given, str) and given.strip().casefold() == "x" else given


Text = Annotated[str, BeforeValidator(_as_text)]
Name = Annotated[Text, Field(min_length=1, max_length=60)]
MethodName = Annotated[str, BeforeValidator(_as_method), Field(min_length=1, max_length=40)]
FileName = Annotated[str, Field(min_length=1, pattern=r"^[^\x00]*$"), AfterValidator(as_typed)]
# A file's own time axis may count from 1970.
Second = Annotated[Time, Plausible(-1e10, 1e10)]
# From a vacuum to the foot of a 3,000 m column.
SectionPressure = Annotated[Pressure, Plausible(-1.1e5, 3e7)]
_one_or_several = BeforeValidator(lambda given: [given] if isinstance(given, str) else given)


class StretchTable(Table):
    """A file, or a part of it."""

    file: Annotated[list[FileName], _one_or_several] = Field(default_factory=list)
    """Relative to the campaign file. A list, if the run is spread over several."""
    mark: Text | None = None
    """Use the record from this mark to the next."""
    start: Second | None = Field(None, alias="from")
    """Use the record from this second."""
    end: Second | None = Field(None, alias="to")
    """Use the record up to this second."""

    @property
    def selection(self) -> Selection:
        """The part to read."""
        return Selection(self.mark, self.start, self.end)

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.start is not None and self.end is not None and self.start >= self.end:
            raise CumecError("`to` must be later than `from`. Correct them.")
        return self


class RunTable(StretchTable):
    """One measurement of a point's discharge."""

    method: Annotated[MethodName, Example("gibson")]
    """One of cumec's methods or, with `discharge`, any name for an outside meter."""
    discharge: Flow | None = None
    """In place of a file: what an outside meter showed."""
    uncertainty_percent: Annotated[Uncertainty, Field(gt=0)] | None = None
    """Of that discharge, at 95 %. By default the site's figure for a discharge, or its meter's, or 1.5 %."""
    index: IndexPressure | None = None
    """In place of a file: the index pressure that was read."""
    time: Annotated[Text, AfterValidator(_as_clock), Example("2025-03-04 14:30")] | None = None
    """When the run began, if its file does not say. A time of day alone is on the campaign's `date`."""
    settings: dict[str, Any] = Field(default_factory=dict)
    """Keys of the site file that differ for this run."""
    excluded: Annotated[Text, Field(min_length=1)] | None = None
    """Why the run is not to count. It is still shown."""
    reason: Text = ""
    """Why the run has its own settings. The report states it."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(map(bool, (self.file, self.discharge, self.index))) != 1:
            raise CumecError("give a run one of `file`, `discharge` or `index`.")
        if self.file and self.method not in _METHODS:
            raise CumecError(f'"{self.method}" is not a method. {suggest(self.method, _METHODS)}')
        if not self.file and (self.selection != Selection() or self.settings):
            raise CumecError(
                "`mark`, `from`, `to` and `settings` have no effect without a `file`. Remove them."
            )
        if not self.file and (self.method == INDEX) != bool(self.index):
            raise CumecError(f'`index` goes with method = "{INDEX}", and `discharge` with any other.')
        if self.uncertainty_percent and not self.discharge:
            raise CumecError(
                "`uncertainty_percent` goes with `discharge`. A method's is set in the site file."
            )
        read = (self.method.replace("-", "_"), "sensors", "files", "water", "plant")
        if unread := [key for key in self.settings if key not in read]:
            raise CumecError(f"`settings.{unread[0]}` has no effect on this run. {suggest(unread[0], read)}")
        return self


class PointTable(Table):
    """One operating point."""

    name: Annotated[Name, Example("100 %")]
    """What the report calls it."""
    power: Annotated[Power, Plausible(-2e9, 2e9), Example("58.2 MW")] | None = None
    """At the terminals, or at the shaft if the site gives no generator efficiency."""
    head: Annotated[Head, Example("111.4 m")] | None = None
    """The net head, if it is known already."""
    high_pressure: SectionPressure | None = None
    """In place of `head`, the pressure at the site's [efficiency.high]."""
    high_level: Elevation | None = None
    """The level on that side, if it is a free surface."""
    low_pressure: SectionPressure | None = None
    """The pressure at the site's [efficiency.low]."""
    low_level: Elevation | None = None
    """The level on that side, if it is a free surface."""
    readings: StretchTable | None = None
    """In place of all those, a log that holds the power and the head."""
    speed: Speed | None = None
    """Of rotation, if the site gives a `rated_speed` to convert to."""
    power_factor: PowerFactor | None = None
    """Of the generator, for its losses."""
    blade_angle: Annotated[Position, Example("18 deg")] | None = None
    """Of a Kaplan or bulb unit: an angle, a percentage or a servomotor's stroke."""
    gate_opening: Annotated[Position, Example("62 %")] | None = None
    """Of its gate, likewise."""
    on_cam: Annotated[bool, BeforeValidator(_as_flag)] = False
    """Whether the governor set the blades at this point, by the cam as found."""
    runs: Annotated[list[RunTable], Field(min_length=1)]
    """The measurements of its discharge."""

    def side(self, name: str) -> dict[str, float]:
        """Return what was read on the "high" or the "low" side, by its kind: "pressure" or "level"."""
        read = {kind: getattr(self, f"{name}_{kind}") for kind in ("pressure", "level")}
        return {kind: value for kind, value in read.items() if value is not None}

    @model_validator(mode="after")
    def _power_with_head(self) -> Self:
        sides = (len(self.side("high")), len(self.side("low")))
        if self.readings and (self.power is not None or self.head or any(sides)):
            raise CumecError("`readings` gives the power and the head. Remove it, or the typed values.")
        if self.readings and len(self.readings.file) != 1:
            raise CumecError("`readings` needs one `file`. Give it.")
        pelton = sides == (1, 0) and self.high_pressure is not None
        if (sides not in ((0, 0), (1, 1)) and not pelton) or (self.head and any(sides)):
            raise CumecError(
                "give either `head`, or one of `high_pressure` and `high_level` with one of `low_pressure` "
                "and `low_level`."
            )
        if (self.power is not None) != bool(self.head or any(sides)):
            raise CumecError("an efficiency needs both the `power` and the head. Give both, or neither.")
        return self


class PartyTable(Table):
    """Someone who signs the report."""

    role: Name
    """Such as "Owner" or "Supplier"."""
    organisation: Text = ""
    """Whom they sign for."""
    name: Text = ""
    """Who signs."""


class Campaign(Table):
    """A whole campaign file."""

    title: Annotated[Text, Field(min_length=1)] = "Field test"
    """The report's title."""
    unit: Text = ""
    """The machine under test. The plant's name comes from the site file."""
    date: Text = ""
    """When the test took place."""
    remarks: Text = ""
    """Anything else that the reader should know."""
    site: FileName = "site.toml"
    """Relative to the campaign file."""
    reference: Annotated[list[MethodName], _one_or_several] = Field(default_factory=list)
    """The method whose discharge counts, or several in order of preference."""
    parties: list[PartyTable] = Field(default_factory=list)
    """Those who sign. By default, an owner and a supplier."""
    points_file: FileName | None = None
    """A table of more points, with a row for each run and keys as headings."""
    points: Annotated[list[PointTable], Field(min_length=1)]
    """In the order of the report."""

    _text: str = PrivateAttr("")
    _source: Path = PrivateAttr(Path())
    _sheet_notes: list[str] = PrivateAttr(default_factory=list)

    @property
    def text(self) -> str:
        """The file as it was written."""
        return self._text

    @property
    def source(self) -> Path:
        """The file that it came from."""
        return self._source

    @property
    def sheet_notes(self) -> list[str]:
        """Whatever was skipped or assumed in reading the `points_file`."""
        return self._sheet_notes

    @property
    def day(self) -> Day:
        """The `date`, on which a run's time of day falls."""
        try:
            return Day.fromisoformat(self.date)
        except ValueError:
            raise CumecError(
                'a run\'s `time` gives no day. Write it as "2025-03-04 14:30", or give `date` as 2025-03-04.'
            ) from None

    @property
    def methods(self) -> list[str]:
        """The methods that it uses: the reference first, then as they appear, and the index last."""
        used = [run.method for point in self.points for run in point.runs]
        return list(dict.fromkeys([*self.reference, *sorted(used, key=lambda name: name == INDEX)]))

    @property
    def preferred(self) -> list[str]:
        """The methods that may give a point its discharge, in order. Calibrated taps always may."""
        return list(dict.fromkeys([*(self.reference or self.methods), INDEX]))

    def path(self, name: str) -> Path:
        """Return the path of a file that the campaign names."""
        return self._source.parent / name.replace("\\", "/")

    @field_validator("points")
    @classmethod
    def _told_apart(cls, points: list[PointTable]) -> list[PointTable]:
        names = Counter(name_key(point.name) for point in points)
        if twice := [point.name for point in points if names[name_key(point.name)] > 1]:
            raise CumecError(f'more than one point is called "{twice[0]}". Give each its own name.')
        return points

    @model_validator(mode="after")
    def _times_have_a_day(self) -> Self:
        moments = [clock_of(run.time) for point in self.points for run in point.runs if run.time]
        if any(isinstance(moment, time) for moment in moments):
            _ = self.day
        return self

    @model_validator(mode="after")
    def _reference_is_used(self) -> Self:
        used = dict.fromkeys(run.method for point in self.points for run in point.runs)
        if unused := [name for name in self.reference if name not in used]:
            raise CumecError(f'no run uses the `reference`, "{unused[0]}". {suggest(unused[0], used)}')
        return self


def load_campaign(path: str | Path) -> Campaign:
    """Read a campaign file."""
    text = read_toml_text(Path(path))
    raw = parse_toml(text, path)
    notes: list[str] = []
    if isinstance(sheet := raw.get("points_file"), str) and isinstance(raw.get("points", []), list):
        from cumec.data.campaign_sheet import with_sheet  # it needs these models, and the slow readers

        names = (sheet, str(raw.get("site", Campaign.model_fields["site"].default)))
        beside = [Path(path).parent / as_typed(name).replace("\\", "/") for name in names]
        raw["points"], notes = with_sheet(raw.get("points", []), *beside)
    if "points" not in raw:
        raise CumecError(f"{path}: there are no [[points]]. Write them, or name a table as `points_file`.")
    campaign = validate(Campaign, raw, path, text=text)
    refuse_implausible(campaign, "", source=path, text=text)
    campaign._text, campaign._source, campaign._sheet_notes = text, Path(path), notes
    _refuse_copied_runs(campaign)
    return campaign


def with_settings(site: Site, settings: dict[str, Any], place: str) -> Site:
    """Return the site with a run's own settings laid over it."""
    if not settings:
        return site
    changed = validate(Site, _merged(parse_toml(site.text, site.source), settings), place)
    return site.model_copy(update=dict(changed))


def _merged(base: Any, changes: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    return base | {key: _merged(base.get(key), value) for key, value in changes.items()}


def _refuse_copied_runs(campaign: Campaign) -> None:
    """A block that was copied and not edited would give one load another's discharge."""
    seen: dict[Any, str] = {}
    for point in campaign.points:
        for run in (run for run in point.runs if run.file and not run.excluded):
            files = frozenset(campaign.path(name).resolve() for name in run.file)
            key = (run.method, files, run.selection, repr(run.settings))
            if key in seen:
                raise CumecError(
                    f'{campaign.source}: point "{point.name}" has the same {run.method} run of {run.file[0]} '
                    f'as point "{seen[key]}". Correct the `file`, or choose a part by `mark` or by time.'
                )
            seen[key] = point.name
