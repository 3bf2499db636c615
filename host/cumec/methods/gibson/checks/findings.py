"""What all checks of a closure share."""

from collections.abc import Iterator
from dataclasses import replace

from cumec.methods.gibson.windows import LABELS, Windows
from cumec.methods.result import Check, Criterion
from cumec.methods.uncertainty import Kind, Source

Findings = Iterator[Check | Source]

OWN = "cumec's own"

# The degrees of freedom of an uncertainty that is itself known to a third (the GUM, G.4.2).
_ROUGHLY = 4.5


def budgeted(check: Check, name: str, effect_percent: float, *, rough: bool = False) -> Findings:
    """Yield a check and, unless it passes, its likely effect on the discharge."""
    yield check
    if check.status != "pass":
        yield roughly(name, effect_percent) if rough else Source.unresolved(name, effect_percent)


def roughly(name: str, effect_percent: float, *, kind: Kind = "systematic") -> Source:
    """Return the source for a likely effect that one noisy record gives only roughly."""
    return replace(Source.unresolved(name, effect_percent, kind=kind), dof=_ROUGHLY)


def blaming(criterion: Criterion, windows: Windows, *names: str) -> Criterion:
    """Return a criterion whose remedy is to move a window, if one that it rests on was set by hand."""
    if not (own := [name for name in names if name in windows.by_hand]):
        return criterion
    labels = " and of the ".join(LABELS[name] for name in own)
    settings = " or ".join(f"`gibson.windows.{name}`" for name in own)
    return replace(
        criterion,
        remedy=f"The window of the {labels} was set by hand. Move {settings}, or let cumec find it.",
    )
