"""The one kind of result that every method returns."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from cumec.methods.plot import Panel
from cumec.methods.uncertainty import Source, expanded_percent

__all__ = ["Check", "Result"]

Status = Literal["pass", "warn", "fail"]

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
    limit: float | None
    unit: str = ""
    advice: str = ""
    """What is wrong and what to do about it. Views show it when the check does not pass."""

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
        return cls._judged(name, value, unit, warn, fail, advice, sign=1)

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
        return cls._judged(name, value, unit, warn, fail, advice, sign=-1)

    @classmethod
    def _judged(
        cls,
        name: str,
        value: float,
        unit: str,
        warn: float | None,
        fail: float | None,
        advice: str,
        sign: int,
    ) -> Self:
        limits: tuple[tuple[Status, float | None], ...] = (("fail", fail), ("warn", warn))
        for status, limit in limits:
            if limit is not None and not sign * value <= sign * limit:
                return cls(name, status, float(value), limit, unit, advice)
        return cls(name, "pass", float(value), fail if warn is None else warn, unit, advice)


@dataclass(frozen=True)
class Result:
    """A value, its uncertainty, and the checks that say whether to trust it."""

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
