"""The one kind of result that every method returns."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Literal, Self

from cumec.errors import first_setting
from cumec.methods.plot import Panel
from cumec.methods.uncertainty import Source, expanded_percent

__all__ = ["Check", "Result"]

Status = Literal["pass", "warn", "fail"]

Direction = Literal["at most", "at least"]
Effect = Literal["corrected", "budgeted", "none"]
"""What has become of a finding that only warns: it was corrected openly, its likely effect is in the budget,
or it has no effect on the figure. There is no fourth way: any other finding fails."""

_SEVERITY: tuple[Status, ...] = ("pass", "warn", "fail")


def worst(statuses: Iterable[Status]) -> Status:
    """Return the gravest of some statuses."""
    return max(statuses, key=_SEVERITY.index, default="pass")


@dataclass(frozen=True)
class Check:
    """Something measured about a run, set against its limit."""

    name: str
    """A stable key, such as "steady_lead_in"."""
    status: Status
    value: float | None
    """What was measured, in `unit`. None for a finding that has no figure."""
    limit: float | None
    """The limit that it broke or, if it passes, the nearest one."""
    unit: str = ""
    advice: str = ""
    """What is wrong and what to do about it. Views show it when the check does not pass."""
    _: KW_ONLY
    finding: str = ""
    """The part of the advice that says what is wrong. A report shows this, and no remedy."""
    direction: Direction | None = None
    """On which side of the limit the value should lie."""
    origin: str = ""
    """Where the limit comes from."""
    effect: Effect | None = None
    """What has become of the finding, if it warns."""
    window: tuple[float, float] | None = None
    """The stretch of the plot's x axis that it concerns."""
    subject: str = ""
    """The channel, meter, path or point that it concerns."""

    @property
    def setting(self) -> str:
        """The dotted key of the first setting that its advice names, or ""."""
        return first_setting(self.advice)

    @property
    def name_and_value(self) -> str:
        """Its name, and what was measured if it has a figure, such as "lead in length: 4 s"."""
        return self.name.replace("_", " ") + ("" if self.value is None else f": {self._figure(self.value)}")

    @property
    def limit_in_words(self) -> str:
        """Its limit, and whether that is the least or the most, such as "at least 10 m"."""
        return "" if self.limit is None else f"{self.direction or 'limit'} {self._figure(self.limit)}"

    def _figure(self, value: float) -> str:
        number = f"{value:.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.3g}"
        return f"{'–' if math.isnan(value) else number} {self.unit}".rstrip()

    @classmethod
    def at_most(
        cls,
        name: str,
        value: float,
        unit: str = "",
        *,
        warn: float | None = None,
        fail: float | None = None,
        advice: str,
    ) -> Self:
        """Judge a value that should be small. One that is not a number never passes."""
        return cls._judged(name, value, unit, warn, fail, advice, "at most")

    @classmethod
    def at_least(
        cls,
        name: str,
        value: float,
        unit: str = "",
        *,
        warn: float | None = None,
        fail: float | None = None,
        advice: str,
    ) -> Self:
        """Judge a value that should be large. One that is not a number never passes."""
        return cls._judged(name, value, unit, warn, fail, advice, "at least")

    @classmethod
    def _judged(
        cls,
        name: str,
        value: float,
        unit: str,
        warn: float | None,
        fail: float | None,
        advice: str,
        direction: Direction,
    ) -> Self:
        sign = 1 if direction == "at most" else -1
        limits: tuple[tuple[Status, float | None], ...] = (("fail", fail), ("warn", warn))
        for status, limit in limits:
            if limit is not None and not sign * value <= sign * limit:
                return cls(name, status, float(value), limit, unit, advice, direction=direction)
        limit = fail if warn is None else warn
        return cls(name, "pass", float(value), limit, unit, advice, direction=direction)


@dataclass(frozen=True)
class Criterion:
    """The declaration of a check: its direction, its limits, where they come from, and its remedy.

    A limit that is a setting, or that follows from the run, is put in with `dataclasses.replace`.

    >>> leakage = Criterion("leakage", "at most", "%", warn=5, origin="Commonly quoted.", effect="budgeted",
    ...                     remedy="Measure it, and give `gibson.leakage`.")
    >>> check = leakage.judge(7.0, "The gate leaks much.")
    >>> check.status, check.advice, check.setting
    ('warn', 'The gate leaks much. Measure it, and give `gibson.leakage`.', 'gibson.leakage')
    """

    name: str
    direction: Direction | None = None
    """None for a check that has no figure, and is `found` or not."""
    unit: str = ""
    _: KW_ONLY
    warn: float | None = None
    fail: float | None = None
    origin: str
    """Where the limits come from: a source, or the reasoning."""
    remedy: str
    """What the operator can do. It names settings as `cumec.errors` describes, and never a flag."""
    effect: Effect | None = None
    """What becomes of a finding that only warns. A criterion with none can only pass or fail."""

    def judge(
        self, value: float, finding: str = "", *, window: tuple[float, float] | None = None, subject: str = ""
    ) -> Check:
        """Set a value against the limits. `finding` says what is wrong, should it not pass."""
        assert self.direction, f"{self.name} has no direction"
        check = Check._judged(self.name, value, self.unit, self.warn, self.fail, "", self.direction)
        return self.found(
            check.status, finding, value=check.value, limit=check.limit, window=window, subject=subject
        )

    def found(
        self,
        status: Status,
        finding: str = "",
        *,
        value: float | None = None,
        limit: float | None = None,
        window: tuple[float, float] | None = None,
        subject: str = "",
    ) -> Check:
        """Return the check with a status that the caller has decided."""
        assert status != "warn" or self.effect, f"{self.name} warns, but does not say what becomes of that"
        return Check(
            self.name,
            status,
            value,
            limit,
            self.unit,
            f"{finding} {self.remedy}".strip(),
            finding=finding,
            direction=self.direction,
            origin=self.origin,
            effect=self.effect if status == "warn" else None,
            window=window and (float(window[0]), float(window[1])),
            subject=subject,
        )


@dataclass(frozen=True)
class Result:
    """A value, its uncertainty, and the checks that say whether to trust it.

    Unless its status is "fail", the truth lies within `uncertainty_percent` of `value`, 19 times in 20.
    """

    method: str
    key: str
    """The value's name with its SI unit, such as "discharge_m3s"."""
    value: float
    budget: Sequence[Source] = ()
    checks: Sequence[Check] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    """Further figures, named like `key`: numbers, text, lists, mappings, and rows as lists of mappings."""
    notes: Sequence[str] = ()
    """Sentences that the reader needs: what was assumed, replaced or left out."""
    panels: Sequence[Panel] = field(default=(), repr=False)
    _: KW_ONLY
    by_hand: Sequence[str] = ()
    """What the operator set in place of what would be found, such as "the lead-in". Views mark it."""

    @property
    def uncertainty_percent(self) -> float:
        """The expanded uncertainty at 95 %."""
        return expanded_percent(self.budget)

    @property
    def status(self) -> Status:
        """The gravest status among the checks."""
        return worst(check.status for check in self.checks)

    def check(self, name: str) -> Check:
        """Return the check of that name."""
        return {check.name: check for check in self.checks}[name]


TOO_UNCERTAIN = Criterion(
    "uncertainty",
    "at most",
    "%",
    fail=30,
    origin="A budget adds small errors to first order. Beyond this it no longer bounds the truth.",
    remedy="Mend the cause of that, and repeat the run.",
)


def judged_as_a_whole(result: Result) -> Result:
    """Fail a result whose findings, each of which only warns, together leave no figure to speak of."""
    if result.status == "fail" or not result.budget:
        return result
    largest = max(result.budget, key=lambda source: source.percent)
    finding = f"The figure is too uncertain to use. The largest part of its budget is: {largest.name}."
    check = TOO_UNCERTAIN.judge(result.uncertainty_percent, finding)
    return result if check.status == "pass" else replace(result, checks=[*result.checks, check])
