import numpy as np
import pytest
from scipy.signal import lfilter

from cumec.methods import screening
from cumec.methods.screening import screened

TIME = np.arange(6000) / 200


def noise(seed=0, size=TIME.size):
    return np.random.default_rng(seed).normal(size=size)


def hammer(seed=0, level=1.0):
    """A lead-in, a ramp, and square after-waves that overshoot at each edge."""
    clean = np.where(
        TIME < 15, 400 * np.clip(TIME - 10, 0, 5) / 5, 300 * np.sign(np.sin(2 * np.pi * TIME + 0.01))
    )
    return lfilter([0.7], [1, -0.7, 0.4], clean) + level * noise(seed)


SOUND = {
    "white": lambda seed: 100 + noise(seed),
    "red": lambda seed: lfilter([1], [1, -0.95], noise(seed)),
    "hum": lambda seed: 20 * np.sin(2 * np.pi * 49.7 * TIME) + noise(seed),
    "coarse": lambda seed: np.round(100 + 0.2 * noise(seed)),
    "coarse wave": lambda seed: np.round(300 + 50 * np.exp(-((TIME - 9) ** 2)) + 0.1 * noise(seed)),
    "held": lambda seed: np.repeat(noise(seed, 30), 200),
    "hammer": hammer,
    "computed hammer": lambda seed: hammer(seed, 0),
    "sawtooth": lambda seed: np.abs(TIME % 2 - 1),
    "noise that dies": lambda seed: noise(seed) * np.where(TIME < 13.3, 30, 1),
    "constant": lambda seed: np.full(TIME.size, 99.9),
}


@pytest.mark.parametrize("kind", SOUND)
def test_a_sound_signal_is_left_whole(kind):
    for seed in range(5):
        found = screened(TIME, SOUND[kind](seed))
        assert not found.removed.any()
        assert not found.clipped.any()
        assert found.checks() == found.layers() == found.source(1.0) == []


@pytest.mark.parametrize("start", [10, 700, 2500, 4030, 5982])
@pytest.mark.parametrize("burst", [[900], [-60], [500] * 8, [800, -600, 400, -250, 120, -60]])
def test_a_spike_or_burst_is_found_wherever_it_falls(start, burst):
    values, at = hammer(), np.arange(start, start + len(burst))
    values[at] += burst
    found = screened(TIME, values, rails=(-2000, values.max()) if burst == [900] else None)
    assert found.wild[at].all()
    assert found.wild.sum() <= len(burst) + 4
    assert not found.clipped.any()


@pytest.mark.parametrize("code", [-9999, -999.9, 9.9e37, -9.91e37, 32767, -9999e3, 99999, np.inf])
@pytest.mark.parametrize("size", [3, 500])
def test_codes_are_known_in_tables_and_recordings(code, size):
    values = 100 + noise(size=size)
    values[1 : size // 2 + 1] = code
    assert screening.no_value(values).tolist() == (values == code).tolist()


@pytest.mark.parametrize(
    "values",
    [
        [0, 1, 1, 0],
        [1, 100],
        [0, 0, 99.9],
        [99.9],
        [9999, 9990, 10020],
        [20, 45, 99.9],
        [0.999, 30, 31],
        [np.nan],
        [],
    ],
)
def test_a_reading_that_looks_like_a_code_stays(values):
    assert not screening.no_value(values).any()


@pytest.mark.parametrize("share", [0.02, 0.2, 0.38])
def test_frequent_spikes_on_a_steady_signal_are_all_found(share):
    wrong = np.random.default_rng(1).random(200) < share
    assert screened(None, 100 + noise(size=200) - 40 * wrong, steady=True).wild[wrong].all()


def test_a_change_of_load_is_not_wild():
    assert not screened(TIME, noise() + 50 * (TIME > 24), steady=True).removed.any()


@pytest.mark.parametrize("count", [4, 6, 10, 30])
def test_few_sound_readings_are_seldom_outliers(count):
    assert np.mean([screening.outliers(noise(seed, count)).any() for seed in range(500)]) <= 0.01


@pytest.mark.parametrize("held", [slice(1000, 1400), slice(5000, None)])
@pytest.mark.parametrize("value", [100.3, 0.0])
def test_a_frozen_stretch_is_removed_and_named(held, value):
    values = np.round(100 + noise(), 2)
    values[held] = value
    found = screened(TIME, values, "p1")
    assert found.frozen[held].all()
    assert found.checks()[0].window == (TIME[held][0], TIME[held][-1])


def test_a_flat_channel_is_frozen_only_beside_lively_ones():
    lively, quiet = (np.round(4 + level * noise(size=(60, 4)), 3) for level in (0.02, 0.0003))
    lively[:, 1] = quiet[:, 1] = 4.0
    assert screening.frozen_channels(lively).tolist() == [False, True, False, False]
    assert not screening.frozen_channels(quiet).any()


def test_clipping_is_not_taken_for_freezing():
    found = screened(TIME, np.minimum(100 * np.sin(TIME) + noise(), 90))
    assert found.clipping().status == "fail"
    assert not found.removed.any()


def test_the_budget_covers_what_bridging_costs():
    held = []
    for seed in range(100):
        values = 100 + 30 * np.sin(8 * TIME[:1000] + seed) + noise(seed, 1000)
        whole, start = values.sum(), 200 + 5 * seed
        values[start : start + 30] = -9999
        found = screened(TIME[:1000], values)
        held.append(abs(100 * (found.bridged.sum() / whole - 1)) / found.source(100 / whole)[0].percent)
    assert np.mean(np.less(held, 1)) >= 0.95
    assert np.median(held) > 0.15


def test_what_was_removed_is_drawn_without_spoiling_the_scale():
    values = 100 + noise()
    values[77] = 9.9e37
    (marks,) = screened(TIME, values).layers()
    assert marks.x.tolist() == [TIME[77]]
    assert 104 < marks.y[0] < 110


BURSTS = {
    "square": lambda s: 0.6 + 0 * s,
    "decaying": lambda s: 6 * np.exp(-5 * s),
    "ringing": lambda s: 6 * np.exp(-4 * s) * np.cos(25 * s),
}


@pytest.mark.parametrize("shape", BURSTS)
@pytest.mark.parametrize(
    ("rate", "lasting"), [(20, 0.05), (200, 0.04), (1000, 0.1), (8000, 0.01), (8000, 0.1)]
)
def test_a_burst_on_strong_waves_leaves_little_of_its_area(shape, rate, lasting):
    time = np.arange(8 * rate) / rate
    clean = np.sin(2 * np.pi * time / 1.3) + 0.002 * noise(size=time.size)
    burst = BURSTS[shape](np.arange(round(lasting * rate)) / (lasting * rate))
    for start in (round(3.5 * rate), round(3.9 * rate)):
        values = clean.copy()
        values[start : start + burst.size] += burst
        assert abs(np.sum(screened(time, values).bridged - clean)) < 0.1 * np.abs(burst).sum()


@pytest.mark.parametrize("size", [3, 10, 40])
def test_a_step_against_a_slope_is_not_a_burst(size):
    for seed in range(20):
        values = 30 * np.sin(8 * TIME[:800] + seed) + size * (TIME[:800] > 2) + 0.1 * noise(seed, 800)
        assert not screened(TIME[:800], values).removed.any()


def test_a_channel_that_is_updated_slowly_is_screened_by_its_updates():
    values = np.repeat(100 + noise(size=200), 7)
    assert not screened(None, values).removed.any()
    values[700:707] = 130
    assert screened(None, values).wild.nonzero()[0].tolist() == list(range(700, 707))


def test_spikes_close_together_do_not_hide_each_other():
    values = noise(size=200)
    values[[98, 99, 110]] += [100, 100, -90]
    assert screening.wild_samples(values).nonzero()[0].tolist() == [98, 99, 110]


def test_a_bridge_counts_only_where_the_result_depends_on_it():
    values = 100 + noise(size=200)
    values[50:54] = -9999
    found, near = screened(None, values), np.abs(np.arange(200) - 52) < 10
    assert found.source(1.0 * near) == found.source(1.0)
    assert found.source(1.0 * ~near)[0].standard_percent == 0


def pulses_with_echoes(rate):
    """The after-waves of a differential sensor near the gate: brief pulses, upside down each time."""
    time = np.arange(12 * rate) / rate
    shapes = [(-0.85) ** n * np.exp(-(((time - 3 - 0.9 * n) / 0.025) ** 4)) for n in range(10)]
    return time, np.sum(shapes, axis=0) + 0.001 * noise(size=time.size)


@pytest.mark.parametrize("rate", [100, 500, 2000])
def test_a_pulse_with_echoes_is_the_signal_and_a_burst_among_them_is_not(rate):
    time, values = pulses_with_echoes(rate)
    assert not screened(time, values).removed.any()
    burst = (time >= 4.3) & (time < 4.36)
    assert screened(time, values + burst).wild.tolist() == burst.tolist()


def test_bursts_at_even_intervals_are_no_echoes():
    bursts = (TIME % 2 > 1) & (TIME % 2 < 1.05)
    assert screened(TIME, noise() + 100 * bursts).wild.tolist() == bursts.tolist()


@pytest.mark.parametrize("length", [1, 5])
def test_a_burst_just_before_tall_waves_is_found(length):
    time = np.arange(1000) / 50
    values = 0.001 * noise(size=1000) + np.sin(40 * time) * (time > 10)
    values[470 : 470 + length] += 1
    assert screened(time, values).wild.nonzero()[0].tolist() == list(range(470, 470 + length))


def test_a_burst_on_a_quick_wave_is_found_by_its_edges():
    values = np.sin(2 * np.pi * TIME / 0.2) + 0.001 * noise()
    values[1003:1021] += 3
    assert screened(TIME, values).wild.nonzero()[0].tolist() == list(range(1003, 1021))


def test_two_long_bursts_close_together_do_not_hide_each_other():
    time, values = np.arange(8000) / 2000, noise(size=8000)
    values[4000:4160] += 500
    values[4290:4390] -= 300
    assert screened(time, values).wild.nonzero()[0].tolist() == [*range(4000, 4160), *range(4290, 4390)]


def test_a_step_that_rings_at_half_the_rate_stays():
    after = np.arange(-100, 100)
    values = np.where(after < 0, 1, -0.7 * (-0.75) ** after.clip(0)) + 0.002 * noise(size=200)
    assert not screening.wild_samples(values).any()


@pytest.mark.parametrize("peak", [100, 104, 107])
def test_the_top_stair_of_a_slow_probe_stays(peak):
    updated = np.arange(480) // 8 * 8
    values = 100 * np.exp(-(((updated - peak) / 25) ** 2)) + 0.05 * noise(size=480)
    assert not screening.wild_samples(values, 30).any()


def test_bursts_at_either_end_of_a_short_record_raise_nothing():
    random = np.random.default_rng(3)
    for _ in range(1500):
        values = random.normal(size=random.integers(8, 90))
        edge = random.choice([0, 0, 50, -50, 100], size=random.integers(1, 8))
        values[: edge.size] += edge
        values = values[:: random.choice([1, -1])]
        assert screening.wild_samples(values, 10).sum() < values.size
