"""Bursts in a signal that swings as fast as they do."""

import numpy as np
import pytest

from cumec.methods.gibson.trace import Trace
from cumec.methods.gibson.unforeseen import hidden_bursts

TIME = np.arange(0, 20, 0.01)


def swinging(random):
    """A vortex rope and blade passing, on a pulse of height 1."""
    rope, blades = (np.sin(2 * np.pi * random.uniform(*f) * TIME) for f in ((0.5, 3), (15, 45)))
    return rope + 0.4 * blades + random.normal(0, 0.01, TIME.size)


@pytest.mark.parametrize("seed", range(20))
def test_a_burst_is_found_with_about_its_area(seed):
    random = np.random.default_rng(seed)
    signal, first, length = swinging(random), random.integers(200, 1800), random.integers(3, 11)
    assert not hidden_bursts(Trace(0, 0.01, signal), 1.0, 0.0).any()
    signal[first : first + length] += (size := random.uniform(1.5, 3) * random.choice([-1, 1]))
    odd = hidden_bursts(Trace(0, 0.01, signal), 1.0, 0.0)
    assert np.flatnonzero(odd).tolist() == list(range(first, first + length))
    assert odd.sum() == pytest.approx(size * length, rel=0.35)


@pytest.mark.parametrize("seed", range(10))
def test_a_step_is_no_burst(seed):
    signal = swinging(np.random.default_rng(seed)) - 2.0 * (TIME > 10)
    assert not hidden_bursts(Trace(0, 0.01, signal), 1.0, 0.0).any()


@pytest.mark.parametrize("values", [np.zeros(500), np.arange(500.0), np.arange(10.0) % 2])
def test_a_signal_with_no_noise_or_few_steps_has_none(values):
    assert not hidden_bursts(Trace(0, 0.01, values), 1.0, 0.0).any()
