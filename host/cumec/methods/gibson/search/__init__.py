"""Finding the windows of each closure in a record. docs/gibson-search.md explains the six steps."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from cumec.errors import CumecError
from cumec.methods.gibson.delay import delay_in_closure
from cumec.methods.gibson.diagram import plotted
from cumec.methods.gibson.faults import refuse_dead
from cumec.methods.gibson.record import Record
from cumec.methods.gibson.search.by_hand import given_windows, laid_by_hand
from cumec.methods.gibson.search.events import closures
from cumec.methods.gibson.search.layout import Layout
from cumec.methods.gibson.search.pulses import bumps
from cumec.methods.gibson.search.refusals import no_closure, upside_down, wrong_way
from cumec.methods.gibson.search.rereading import explained
from cumec.methods.gibson.search.second_look import slow_rise, through_dips
from cumec.methods.gibson.section import Section
from cumec.methods.gibson.trace import Trace, Window
from cumec.methods.gibson.waves import shortest_period
from cumec.methods.gibson.windows import Windows

_MOST_STEPS = 400_000
# A closure reaches up to this share beyond its bump.
_BEYOND = 0.3
# Finer steps than these show nothing more: in seconds, and in periods of the fastest after-waves.
_FINEST_STEP, _FINEST_SHARE = 0.01, 1 / 8


def _trace(record: Record, section: Section, delay: float = 0.0) -> Trace:
    """Return the whole record's pressure difference, signed so that a closure raises it."""
    finest = min(_FINEST_STEP, _FINEST_SHARE * shortest_period(section))
    steps = min(_MOST_STEPS, round(record.span.duration / finest))
    return record.difference(record.span, steps, delay=delay).scaled(section.sign)


def find_closures(
    record: Record,
    section: Section,
    *,
    lead_in: tuple[float, float] | None = None,
    closure: tuple[float, float] | None = None,
    after_waves: tuple[float, float] | None = None,
    expected_zero: float | None = None,
) -> list[Windows]:
    """Return the windows of each closure, in order of time.

    A reading is accepted if the flow is steady before the closure, only falls during it, and then stays level
    until the gate opens again or the record ends.

    Parameters
    ----------
    lead_in, closure, after_waves : Windows set by hand, as start and end [s]. Any of them settles on one
        closure.
    expected_zero : What downstream less upstream should read in still water [Pa]. It decides between two
        readings that the record cannot tell apart.

    Raises
    ------
    CumecError : If there is no closure. The message names the cause, and `panels` shows the record.
    """
    return Search(record, section, expected_zero).closures(
        lead_in=lead_in, closure=closure, after_waves=after_waves
    )


@dataclass(frozen=True)
class Search:
    """The search of one record. It is made once, however often the windows are then set by hand."""

    record: Record
    section: Section
    expected_zero: float | None = None

    @cached_property
    def layout(self) -> Layout:
        zero = None if self.expected_zero is None else self.section.sign * self.expected_zero
        return Layout(_in_step(self.record, self.section), self.record, self.section, zero)

    @cached_property
    def _outcome(self) -> list[Windows] | str:
        try:
            return _search(self.layout)
        except CumecError as refusal:
            return str(refusal)

    def closures(self, **by_hand: tuple[float, float] | None) -> list[Windows]:
        """Return the windows of each closure, or of the one that is marked by hand."""
        with plotted(self.record, self.section):
            given, found = given_windows(self.record, **by_hand), self._outcome
            if isinstance(found, str):
                if "closure" not in given and len(given) < 2:
                    raise CumecError(found)
                found = []
            return [laid_by_hand(self.layout, given, found)] if given else found


def _in_step(record: Record, section: Section) -> Trace:
    """Return the trace without a delay between the sensors, which would add a false pulse at each end."""
    trace = _trace(record, section)
    if record.upstream and (clearest := max(bumps(trace), default=None)):
        delay = delay_in_closure(record, clearest.window.part(-_BEYOND, 1 + _BEYOND), 0.0)
        if delay and delay.significant:
            return _trace(record, section, delay.seconds)
    return trace


def _search(layout: Layout) -> list[Windows]:
    trace, record, section = layout.trace, layout.record, layout.section
    inverse = trace.scaled(-1)
    ups, dips = bumps(trace), bumps(inverse)
    clearest = max(ups + dips, default=None)
    refuse_dead(record, clearest.window if clearest else None)
    found, opposite = closures(trace, section, ups, dips), closures(inverse, section, dips, ups)
    if not (found := found or slow_rise(layout, ups, dips)):
        raise no_closure(trace, record, section, ups, opposite)
    if upside_down(trace, record, section, found, opposite):
        raise wrong_way(section, opposite[0].pulse.window)
    laid = explained(layout, through_dips(layout, found, ups, dips))
    borders = [
        trace.start,
        *((one.span.end + other.span.start) / 2 for one, other in pairwise(laid)),
        trace.end,
    ]
    return [replace(each, reach=Window(*reach)) for each, reach in zip(laid, pairwise(borders), strict=True)]
