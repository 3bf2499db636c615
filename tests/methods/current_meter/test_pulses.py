import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cumec.errors import CumecError
from cumec.methods.current_meter import Calibration, normal_velocity, time_pulses

TIME, TOTAL = np.arange(0.1, 60, 0.2), np.arange(300)


@given(st.floats(0.3, 100), st.floats(0, 1), st.integers(1, 5))
def test_whole_periods_give_the_exact_frequency(frequency, phase, listed):
    total = np.arange(0, 80 * frequency, listed, dtype=int)
    timing = time_pulses((total + phase) / frequency, total, 7.3, 67.3)
    assert (timing.frequency, timing.idle) == (pytest.approx(frequency), 0)


@pytest.mark.parametrize("gap", [(0, 15), (20, 35), (45, 60)])
def test_a_gap_is_no_standstill(gap):
    kept = (gap[0] > TIME) | (gap[1] < TIME)
    timing = time_pulses(TIME[kept], TOTAL[kept], 0, 60, [gap])
    assert (timing.frequency, timing.idle) == (pytest.approx(5), 0)


@pytest.mark.parametrize("stop", [0, 20, 50])
def test_a_standstill_is_timed(stop):
    kept = (stop > TIME) | (stop + 10 < TIME)
    assert time_pulses(TIME[kept], np.arange(kept.sum()), 0, 60).idle == pytest.approx(10, abs=0.3)


@pytest.mark.parametrize("edges", [0, 1])
def test_less_than_a_period_reads_zero(edges):
    assert time_pulses(TIME[:edges], TOTAL[:edges], 0, 60).frequency == 0


@pytest.mark.parametrize(
    ("speed", "velocity", "beyond"),
    [(0.25, 0.08, 50), (1, 0.26, 0), (4, 1.01, 0), (-4, -1.01, 0), (11, 2.76, 10)],
)
def test_a_calibration_has_pieces_and_a_range(speed, velocity, beyond):
    calibration = Calibration([(0.24, 0.02), (0.25, 0.01)], [1.0], (0.5, 10))
    assert (calibration.velocity(speed), calibration.beyond_range(speed)) == pytest.approx((velocity, beyond))


def test_a_meter_at_rest_does_not_read_its_offset():
    assert Calibration([(0.25, 0.01)]).velocity(0) == 0


def test_the_normal_velocity_follows_both_angles():
    assert normal_velocity(2, flow_angle=60, misalignment=45) == pytest.approx(2**0.5)
    with pytest.raises(CumecError, match="no propeller can measure"):
        normal_velocity(2, 10, 85)
