"""A jump of the zero among waves, against signals that are written down here."""

from dataclasses import replace

import numpy as np
import pytest

from cumec.methods.gibson import Windows, pressure_time
from cumec.methods.gibson.jumps import zero_jump
from cumec.methods.gibson.trace import Trace, Window
from tests.gibson_runs import usual

TIME, HEIGHT = np.arange(0, 30, 0.01), 1e5


def ringing(start, amplitude, period):
    """Three odd modes of a pipe that is closed at one end."""
    since = (TIME - start).clip(0)
    modes = (
        np.exp(-0.08 * n * since / period) * np.cos(2 * np.pi * n * since / period) / n**2 for n in (1, 3, 5)
    )
    return amplitude * sum(modes) * (start < TIME)


def found(values, period):
    return zero_jump(Trace(0, 0.01, values), Window(2, 30), HEIGHT, period, period / 8)


@pytest.mark.parametrize("seed", range(20))
def test_a_jump_is_found_under_waves_that_are_far_taller(seed):
    random = np.random.default_rng(seed)
    period, at = random.uniform(0.8, 4), random.uniform(8, 22)
    size = random.uniform(500, 2000) * random.choice([-1, 1])
    waves = ringing(-1, 30_000, period) + random.normal(0, 30, TIME.size)
    assert found(waves, period) is None
    jump = found(waves + size * (at < TIME), period)
    assert jump.sure
    assert jump.time == pytest.approx(at, abs=period / 8)
    assert abs(jump.size - size) < min(4 * jump.doubt, 0.15 * abs(size))


@pytest.mark.parametrize("seed", range(20))
def test_a_valve_that_shuts_is_no_jump(seed):
    random = np.random.default_rng(seed)
    period, at, size = random.uniform(0.3, 4), random.uniform(8, 22), random.uniform(500, 3500)
    old = ringing(-1, random.choice([0, 1000, 30_000]), period)
    values = old + size * (at >= TIME) - ringing(at, size, period) + random.normal(0, 30, TIME.size)
    jump = found(values, period)
    assert not (jump and jump.sure)


@pytest.mark.parametrize("values", [np.zeros(TIME.size), np.round(np.sin(TIME) * 0.6), TIME * 10])
def test_a_signal_with_no_noise_has_none(values):
    assert found(values, 1.0) is None


@pytest.mark.parametrize("size", [-900, 900])
def test_a_jump_within_the_after_waves_is_taken_out(size):
    run = usual(50, wave_decrement=0.08, longest_step=0.015).noisy(20)
    windows = Windows(Window(0, 14), Window(15, 25), Window(26, 50))
    result = pressure_time(replace(run, p2=run.p2 + size * (run.time > 36)).one(), run.section, windows)
    assert abs(run.error(result)) < 0.06
    assert result.check("zero_jump").window == pytest.approx((35.5, 36.5), abs=0.1)
    assert "taken out" in result.check("zero_jump").finding


def test_the_plot_carries_the_flow_on_without_the_jump():
    run = usual(50, wave_decrement=0.08, longest_step=0.015).noisy(20)
    windows = Windows(Window(0, 14), Window(15, 25), Window(26, 40), by_hand=())
    plain, jumped = (
        pressure_time(replace(run, p2=run.p2 + size * (run.time > 33)).one(), run.section, windows)
        for size in (0, 900)
    )
    last = [next(c for c in each.panels[1].layers if c.label == "Q(t)").y[-1] for each in (plain, jumped)]
    assert abs(last[1] - last[0]) < 0.002 * plain.value
    zero = next(each for each in jumped.panels[2].layers if each.label == "zero")
    assert (zero.y[0], zero.y[-1]) == pytest.approx((0, 0.9), abs=0.03)
