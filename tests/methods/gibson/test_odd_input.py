"""Whatever comes in, the outcome is a finite result or a refusal."""

import math
from contextlib import suppress

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from cumec.errors import CumecError
from cumec.methods.gibson import Gate, Record, Sensor, find_closures, pressure_time
from cumec.methods.gibson.watch import watch
from tests.gibson_runs import usual

SECOND = st.floats(-1, 51)
WINDOW = st.none() | st.tuples(SECOND, SECOND).map(sorted).map(tuple)


def evaluate(record, friction="constant", **windows):
    with suppress(CumecError):
        for found in find_closures(record, usual().section, **windows):
            result = pressure_time(record, usual().section, found, friction=friction)
            assert 0 < result.value < math.inf
            assert 0 < result.uncertainty_percent < math.inf


@settings(max_examples=40)
@given(WINDOW, WINDOW, WINDOW, st.sampled_from(["constant", "unsteady"]))
def test_any_windows(lead_in, closure, after_waves, friction):
    evaluate(
        usual().noisy().two(gate=True), friction, lead_in=lead_in, closure=closure, after_waves=after_waves
    )


@settings(max_examples=40)
@given(
    st.lists(st.floats(-1e5, 1e5) | st.just(0.0) | st.just(math.nan), min_size=2, max_size=12),
    st.integers(0, 900),
    st.booleans(),
)
def test_any_signal(corners, count, stepped):
    time = np.linspace(0, 60, count)
    place = np.linspace(0, len(corners) - 1, count)
    values = np.interp(np.round(place) if stepped else place, range(len(corners)), corners)
    evaluate(Record([Sensor("dp", time, values)], gate=Gate(time, values[::-1], closed_at_zero=True)))
    assert 0 <= watch(time, values, usual().section).done <= 1
