import math

import numpy as np
import pytest
from pydantic import ValidationError

from cumec_sim.physics.water_hammer import Penstock, Pipe, SurgeTank, Tap, simulate

G = 9.80665


def penstock(**changes):
    pipes = [Pipe(length=220, diameter=2, friction=0)]
    return Penstock(**{"pipes": pipes, "head": 500, "discharge": 6, "closure_start": 0.5} | changes)


@pytest.mark.parametrize(("direction", "sign"), [("turbine", 1), ("pump", -1)])
def test_a_sudden_closure_gives_joukowskys_pressure_with_the_pipes_period(direction, sign):
    run = simulate(penstock(closure_time=0.01, downstream=Tap(position=220), direction=direction), 5)
    rise = sign * (run.downstream - 999.7 * G * 500)
    assert rise.max() == pytest.approx(999.7 * 1100 * 6 / math.pi, rel=0.005)
    falls = run.time[1:][(rise[:-1] > 1e5) & (rise[1:] <= 1e5)]
    assert np.diff(falls) == pytest.approx(4 * 220 / 1100, abs=0.006)


def test_steady_flow_loses_darcys_head_and_the_gate_leaks_as_told():
    run = simulate(penstock(pipes=[Pipe(length=220, diameter=2)], leakage=0.2, closure_law="smooth"), 30)
    assert run.upstream[0] - run.downstream[0] == pytest.approx(0.012 * 77 * 999.7 * (6 / math.pi) ** 2 / 2)
    assert (run.flow[0], run.flow[-800:].mean()) == pytest.approx((6, 0.2), rel=1e-3)


def test_a_surge_tank_swings_as_a_rigid_column_predicts():
    pipes = [Pipe(length=300, diameter=2, friction=0), Pipe(length=22, diameter=2, friction=0)]
    plant = penstock(pipes=pipes, surge_tank=SurgeTank(area=6), upstream=Tap(position=300), closure_time=1)
    run = simulate(plant, 20)
    frequency = math.sqrt(G * math.pi / (300 * 6))
    assert run.upstream.max() / (999.7 * G) - 500 == pytest.approx(6 / (6 * frequency), rel=0.01)
    assert run.time[run.upstream.argmax()] - 1 == pytest.approx(math.pi / 2 / frequency, abs=0.3)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"downstream": Tap(position=500)}, "within 220 m"),
        ({"leakage": 7}, "less than the discharge"),
        ({"surge_tank": SurgeTank(area=5)}, "a pipe on each side"),
        ({"pipes": [Pipe(length=220, diameter=0.2)]}, "friction takes"),
    ],
)
def test_an_impossible_plant_is_refused(changes, words):
    with pytest.raises(ValidationError, match=words):
        penstock(**changes)
