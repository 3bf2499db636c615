"""The background's drift and step, the cut-off tail and the calibration, each against a closed form."""

import math
from dataclasses import replace

import numpy as np
import pytest
from GTC import type_a
from pytest import approx
from scipy import stats
from scipy.optimize import curve_fit

from cumec.errors import CumecError
from cumec.methods.tracer import Probe, Settings, calibration_line, sudden_injection
from cumec.methods.tracer.background import Background, _bend, _step, arrival, background, trend, with_drift
from cumec.methods.tracer.probe import Trace
from cumec.methods.tracer.tail import extrapolate

TIME = np.arange(1000.0, 1400.0)
NOISE = np.random.default_rng(0).normal(0, 1, TIME.size)


def test_a_trend_is_gtc_s_straight_line():
    time, values = TIME[:16], 5 + 0.3 * TIME[:16] + NOISE[:16]
    line = type_a.line_fit(time - time.mean(), values)
    assert trend(time, values) == approx((line.slope.x, line.slope.u, line.intercept.u))


@pytest.mark.parametrize(("slope", "step", "kept"), [(0.1, 0, True), (0.012, 0, False), (0.02, 2, False)])
def test_a_drift_is_carried_on_only_beyond_doubt_and_else_half_of_it_is_uncertain(slope, step, kept):
    values = 10 + slope * (TIME - 1000) + (0.1 if step else 1) * NOISE
    trace = Trace(Probe(TIME, values))
    trace.resolution = step
    seen, error, of_mean = trend(*trace.part((1000, 1063)))
    base = background(trace, Settings(), (1000, 1063), None)
    expected = (seen, error) if kept else (0, max(error, abs(seen) / 2))
    assert (base.slope, base.slope_error, base.level_error, base.dof) == approx((*expected, of_mean, 14))


def test_two_slopes_bend_the_drift_by_what_their_errors_do_not_explain():
    assert _bend([(2, 3), (15, 4)], 80) == approx(12 * 80 / 8)
    assert _bend([(2, 3), (6, 4)], 80) == _bend([(2, 3)], 80) == 0


@pytest.mark.parametrize(("slopes", "change"), [((0.02, 0.03), 3.5), ((0.1, 0.5), 30), ((0.02, 0.03), 12)])
def test_a_step_counts_by_its_odds_against_a_drift(slopes, change):
    weights = np.array([0.02, 0.04]) ** -2
    slope = np.average(slopes, weights=weights)
    error = 100 * max(1, math.sqrt(weights @ (slopes - slope) ** 2)) / math.sqrt(weights.sum())
    # Had it stepped, the clean water would be level. Had it drifted, it would show the whole change.
    stepped, drifted = stats.norm(100 * slope, error).pdf([0, change])
    chance, left = stepped / (stepped + drifted), change - 100 * slope
    certain = math.sqrt(max(0, left**2 - 4 * error**2))
    step = certain if left > 3 * error else chance * change
    doubt = max(math.sqrt(chance) * min(change, abs(left) + error), certain)
    assert _step(list(zip(slopes, (0.02, 0.04), strict=True)), change, 100) == approx((step, doubt), rel=1e-4)


def test_with_too_little_clean_water_half_of_a_change_is_a_step():
    assert _step([], -6, 100) == (-3, 6)


@pytest.mark.parametrize(
    ("slope", "error", "resolution", "expected"),
    [
        (7, 2, math.inf, (7, 2)),
        (5, 2, math.inf, (0, 2)),
        (18, 1, 0, (10, math.hypot(2, 4))),
        (17, 1, 0, (10, math.hypot(2, 3.5))),
        (17, 1, 50, (10, math.hypot(2, 3.5))),
        (17, 1, 150, (17, math.hypot(1, 3.5))),
        (14, 4, 0, (14, math.hypot(2, 2))),
        (9, 3.1, 0, (10, 2)),
    ],
)
def test_a_drift_under_the_tracer_counts_where_it_agrees_with_that_before(slope, error, resolution, expected):
    found = with_drift(Background(0, 0, 10, 0, 2, windows=((300, 400),)), slope, error, resolution)
    assert (found.slope, found.slope_error) == approx(expected)


def test_a_level_plateau_narrows_the_doubt_of_a_drift():
    found = with_drift(Background(0, 0, 0, 0, 5, windows=((300, 400),)), 2, 1, 0)
    assert (found.slope, found.slope_error) == approx((0, math.sqrt(2)))


def late(start, scatter):
    """A front that passes a tenth at 1100 s and a half at 1140 s, in a record that starts shortly before."""
    time = TIME[start <= TIME]
    excess = np.interp(time, [1090.5, 1100.5, 1139.5, 1190], [0, 2, 10, 20])
    trace = Trace(Probe(time, excess))
    trace.noise = scatter
    return arrival(trace, excess, int(excess.argmax()), 20, Settings())


@pytest.mark.parametrize(
    ("start", "scatter", "expected"),
    [(1000, 0, 1020), (1060, 0, 1060.8), (1060, 0.02, 1064.8), (1070, 1, 1077.5)],
)
def test_a_late_record_keeps_more_clean_water_the_noisier_it_is(start, scatter, expected):
    assert late(start, scatter) == approx((expected, 1140))


def test_a_record_that_starts_on_the_front_is_refused():
    with pytest.raises(CumecError, match="does not start before"):
        late(1075, 0)


def cut_off(drift, before, doubt, may_drift=True):
    """A wave of height 3 that peaks at 1200 s, on a drift that the clean water has not shown for certain."""
    wave = 3 * np.where(TIME < 1200, np.exp(-(((TIME - 1200) / 20) ** 2)), np.exp(-(TIME - 1200) / 60))
    trace = Trace(Probe(TIME, 5 + wave + drift * (TIME - np.mean(before)) + 1e-3 * NOISE))
    base = Background(float(np.mean(before)), 5, 0, 0, doubt, windows=(before,))
    return trace, *extrapolate(trace, base, 200, may_drift=may_drift)


def test_a_drift_is_fitted_with_the_tail_and_the_clean_water_as_scipy_fits_it():
    trace, base, tail = cut_off(1e-4, (1040, 1120), 1e-4)
    rows = ((TIME >= 1040) & (TIME <= 1120)) | (TIME >= 1299)

    def model(time, height, a, b, drift):
        s = (time - 1299).clip(0) / 100
        return 5 + (time >= 1299) * height * np.exp(-a * s - b * s**2) + drift * (time - 1080)

    bounds = ([0, 0, 0, -1], 9)
    best, covariance = curve_fit(model, TIME[rows], trace.values[rows], [0.6, 1.6, 0.01, 0], bounds=bounds)
    assert base.slope == approx(best[3], rel=1e-3) == approx(1e-4, rel=0.1)
    assert math.sqrt(base.slope_error**2 - base.slope**2 / 4) == approx(covariance[3, 3] ** 0.5, rel=4e-3)
    assert tail.area == approx(3 * 60 * math.exp(-199 / 60), rel=0.03)


def test_with_hardly_any_clean_water_the_tail_alone_gives_the_drift():
    assert cut_off(5e-4, (1040, 1042), 0)[1].slope == approx(5e-4, rel=0.1)
    assert cut_off(5e-4, (1040, 1120), 0)[1].slope == 0
    assert cut_off(5e-4, (1040, 1042), 1, may_drift=False)[1].slope == 0


def test_what_a_calibration_cannot_show():
    readings = np.array([100.0, 200, 300, 400, 500])
    standards = 2 + readings / 100 + np.array([0.03, -0.02, -0.03, 0.04, -0.02])
    line, parabola = (np.poly1d(np.polyfit(readings, standards, degree)) for degree in (1, 2))
    found, span = calibration_line(readings, standards), np.ptp(standards)
    sources = {source.name: source for source in found.sources(100, 300) + found.sources(100, 700)[-1:]}
    shape = 100 * ((parabola(300) - parabola(100)) / (line(300) - line(100)) - 1)
    assert found.misfit_percent == approx(100 * abs(standards - line(readings)).max() / span)
    assert sources["shape of the calibration"].standard_percent == approx(abs(shape) / math.sqrt(3))
    assert sources["beyond the standards"].percent == approx(3 * (line(700) - standards[-1]) / span)
    bent = replace(found, degree=2)
    assert bent.bend_percent(100, 300) == approx(100 / (1 + shape / 100) - 100)
    assert bent.concentration(700) == approx(parabola(500) + 200 * parabola.deriv()(500))


def test_only_a_background_that_may_drift_is_fitted_with_a_cut_off_tail():
    probe = cut_off(5e-4, (1000, 1000), 0)[0].probe
    short = replace(probe, time=TIME[137:], readings=probe.readings[137:])
    drifts = [
        sudden_injection([short], 1, Settings(each, (1139, 1399))).details["background_drift_kgm3"]
        for each in ("linear", "constant")
    ]
    assert drifts == approx([5e-4 * 260, 0], rel=0.1)
