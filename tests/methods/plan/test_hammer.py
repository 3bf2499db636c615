import math

import pytest

from cumec.errors import CumecError
from cumec.methods.gibson import Section, Segment
from cumec.methods.plan import Closure, Settings, forecast, hammer
from cumec_sim.physics.water_hammer import Penstock, Pipe, Tap, simulate
from tests.bench.study_plan import LAWS, trial


@pytest.mark.parametrize(
    ("length", "head", "closing"), [(66, 62, 10), (550, 60, 8), (1100, 600, 9), (1100, 500, 1)]
)
@pytest.mark.parametrize("taps", [(0.1, 0.3), (0.5, 1.0)])
def test_without_friction_it_is_the_method_of_characteristics(length, head, closing, taps):
    first, last = (length * share for share in taps)
    penstock = Penstock(
        pipes=[Pipe(length=length, diameter=4, friction=0)], head=head, discharge=40, closure_start=0.1,
        closure_time=closing, upstream=Tap(position=first), downstream=Tap(position=last),
    )  # fmt: skip
    run = simulate(penstock, closing + 5)
    result = forecast(
        Closure([Segment.round(last - first, 4)], 40, closing, length, length - last), Settings(head=head)
    )
    assert result.value == pytest.approx((run.downstream - run.upstream).max(), rel=0.03)


def test_a_sudden_closure_gives_joukowskys_rise_and_fails():
    result = forecast(Closure([Segment.round(1000, 2)], math.pi, 0.5, wave_speed=1000), Settings(head=300))
    assert result.details["pressure_rise_at_gate_pa"] == pytest.approx(999.7 * 1000 * 1.0)
    assert (result.check("closure_time").status, result.check("rise_at_gate").status) == ("fail", "warn")


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("seed", range(4))
def test_the_sensors_never_clip(seed, law):
    _, differential, gauge = trial(seed, law)
    assert 0.2 < differential < 1
    assert 0.4 < gauge < 1


def test_what_is_assumed_is_said():
    result = forecast(Closure([Segment.round(8, 1)], 1.0))
    assert sum(note.startswith("Assumed") for note in result.notes) == 4
    assert result.details["gauge_range_pa"] is None
    assert [check.status for check in result.checks] == ["warn", "warn", "pass"]


@pytest.mark.parametrize(
    ("test", "message"),
    [
        (
            Closure([Segment.round(50, 4)], 40, penstock_length=30),
            "penstock is 30 m long.*`plan.penstock_length`",
        ),
        (Closure([Segment.round(50, 4)], 4000), "would run at"),
        (Closure([Segment.round(50, 4)], -40), "would run at"),
    ],
)
def test_refusals(test, message):
    with pytest.raises(CumecError, match=message):
        forecast(test)


def test_the_steady_difference_is_darcy_s_loss_and_the_change_of_velocity_head():
    test = Closure([Segment.round(100, 3), Segment.round(50, 2)], 20, 10)
    section, (slow, fast) = Section(test.segments, 1000), (20 / (math.pi * r**2) for r in (1.5, 1))
    loss = hammer._USUAL_FRICTION * 500 * (100 / 3 * slow**2 + 50 / 2 * fast**2)
    assert hammer._steady_difference(section, test) == pytest.approx(loss + abs(section.dynamic) * 20**2)
