import numpy as np
import pytest

from cumec_sim.physics.sound import travel_time
from tests.acoustic_rigs import pipe


def test_a_pulse_in_uniform_flow_arrives_when_its_drifting_front_does():
    flow, end = np.array([40.0, -25.0, 5.0]), np.array([3.0, 4.0, 0.5])
    time = travel_time(lambda points: points * 0 + flow, [0, 0, 0], end, 1450)
    assert np.linalg.norm(end - flow * time) == pytest.approx(1450 * time, rel=1e-12)


def test_no_disturbance_changes_the_discharge():
    flow = pipe(wall_exponent=7, skew=(0.2, -0.3), lobes=3, lobe_strength=0.3, swirl=1.0, cross_flow=0.4)
    squares, turns = np.meshgrid((np.arange(4000) + 0.5) / 4000, np.arange(24) * np.pi / 12)
    r = 2.5 * np.sqrt(squares)
    axial = flow.velocity(np.stack([0 * r, r * np.cos(turns), r * np.sin(turns)], axis=-1))[..., 0]
    assert axial.mean() * np.pi * 2.5**2 == pytest.approx(90, rel=2e-5)
