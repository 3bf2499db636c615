"""Each line of a tracer's budget, from GTC or from a closed form, and the windows that it rests on."""

import math

import numpy as np
import pytest
from GTC import type_a, type_b, ureal
from pytest import approx
from scipy import stats

from cumec.errors import CumecError
from cumec.methods.tracer import (
    Flow,
    Line,
    Probe,
    Settings,
    calibration_line,
    constant_rate,
    sudden_injection,
)
from cumec.methods.tracer.logged import feed, line_flow

K = 1.959964
TIME = np.arange(900.0)
NOISE = np.random.default_rng(0).normal(0, 1, TIME.size)
WINDOW = (300, 499)
INSIDE = (TIME >= 300) & (TIME <= 499)


def wave(at=400, width=16, time=TIME):
    """100 kg in 20 m³/s."""
    return 5 * stats.norm(at, width).pdf(time)


MEAN, PEAK = 5 / 199, wave().max()


def slug(excess, background="linear", window=WINDOW, time=TIME, **probe):
    return sudden_injection([Probe(time, 0.15 + excess, **probe)], 100, Settings(background, window))


def standard(result):
    return {source.name: source.standard_percent for source in result.budget}


def of_batches(values):
    return type_a.estimate(values.reshape(8, -1).mean(axis=1).tolist())


def test_the_details_of_a_wave():
    result = slug(wave())
    keys = "wave_start_s", "wave_end_s", "mean_kgm3", "peak_kgm3", "tail_percent"
    assert [result.details[key] for key in keys] == approx([*WINDOW, MEAN, PEAK, 0], abs=1e-8)


@pytest.mark.parametrize("drift", [0, 4e-6])
def test_the_background_is_a_line_through_the_means_of_two_waters(drift):
    scatter = 1e-4 * NOISE * (np.abs(TIME - 399.5) > 101) * np.where(TIME < 400, 1, 3)
    for part in (slice(101, 301), slice(499, 699)):
        scatter[part][1:-1] -= scatter[part].sum() / 198
    before, after = of_batches(scatter[101:301]), of_batches(scatter[499:699])
    found = standard(slug(wave() + scatter + drift * TIME))
    assert found["background"] == approx(100 * ((before + after) / 2).u / MEAN, rel=1e-3)
    # The wave's 200 samples are as noisy as the best mean of those 400.
    assert found["noise"] == approx(100 * math.sqrt(2 / (before.u**-2 + after.u**-2)) / MEAN, rel=1e-3)


def test_a_tenth_of_the_correction_for_drift_is_uncertain():
    assert standard(slug(wave() + 4e-6 * TIME))["shape of the drift"] == approx(10 * 4e-6 * 99.5 / MEAN / K)


def test_a_bent_drift_may_leave_its_chord_as_a_parabola_does():
    sag = 1e-8 * 199**2
    result = slug(wave() + 1e-8 * (TIME - 399.5) ** 2)
    expected = type_b.uniform(100 * sag / result.details["mean_kgm3"])
    assert standard(result)["shape of the drift"] == approx(expected, rel=0.005)


def test_a_step_may_have_come_at_any_time_before_the_wave_had_passed():
    result = slug(wave() + 1e-3 * stats.norm(400, 16).cdf(TIME))
    assert standard(result)["step of the background"] == approx(
        type_b.uniform(100 * 1e-3 * 100 / 5), rel=2e-3
    )


def test_with_a_stated_background_the_noise_is_the_record_s_own():
    ripple = 1e-6 * (-1) ** TIME * 100
    # Its second differences are 4 times its height, where white noise's are √6 times, by their median.
    sigma = 1.4826 * 4e-4 / math.sqrt(6)
    found = standard(slug(wave() + ripple, 0.15))["noise"]
    assert found == approx(100 * sigma / math.sqrt(200) / MEAN, rel=1e-3)


def test_clean_water_at_two_levels_off_a_stated_background():
    result = slug(wave() + 1e-4 * np.clip((TIME - 400) / 90, -1, 1) + 5e-5, 0.15)
    offset = ureal(0, 5e-5) + ureal(0, type_b.uniform(1e-4))
    expected = 100 * offset.u / result.details["mean_kgm3"]
    assert standard(result)["clean water off the background"] == approx(expected, rel=1e-3)


@pytest.mark.parametrize("step", [1, 0.1])
def test_patches_of_tracer_count_about_twice_what_white_noise_would(step):
    time, ratios = np.arange(0, 900, step), []
    for seed in range(6):
        patches = 0.01 * wave(time=time) * np.random.default_rng(seed).normal(size=time.size)
        white = 0.01 * np.linalg.norm(wave(time=time)) * step / 5
        ratios.append(standard(slug(wave(time=time) + patches, time=time))["noise"] / 100 / white)
    assert 1.6 < np.mean(ratios) < 2.4


def test_a_coarse_wave_s_odd_and_even_samples_each_give_an_area():
    time = np.array([*range(0, 300, 20), 300, 330, 350, 380, 400, 430, 470, 480, *range(500, 900, 20)], float)
    values = np.interp(time, [330, 350, 380, 400, 430, 470], [0, 0.03, 0.08, 0.06, 0.04, 0])
    odd, even = 25 * 0.08 + 35 * 0.04, 25 * 0.03 + 25 * 0.06
    found = standard(slug(values, window=(300, 500), time=time))["sampling"]
    assert found == approx(100 * math.hypot((odd - even) / (odd + even), 1 / 4**2))


@pytest.mark.parametrize(("other", "counts"), [(40, False), (200, True), (600, True), (800, False)])
def test_a_window_picks_the_smaller_wave_and_looks_for_others_only_beside_it(other, counts):
    size = 0.3 if counts else 3
    result = slug(wave() + size * wave(other, 8) / 2, 0.15)
    assert result.details["peak_kgm3"] == approx(PEAK)
    assert result.check("other_waves").value == approx(30 * counts, abs=1e-3)
    # All of it counts that stands above a tenth of the peak.
    above = np.diff(stats.norm(0, 8).cdf([-11.5, 11.5])).item()
    assert standard(result).get("other waves", 0) == approx(15 * above * counts, rel=1e-3)


def test_a_second_injection_anywhere_fails_unless_a_window_is_set():
    assert slug(wave(200) + 0.7 * wave(800), window=None).check("other_waves").status == "fail"


def test_a_second_hump_counts_only_after_the_wave_has_fallen_to_half():
    def rising_from(level):
        shape = np.interp(TIME, [310, 340, 370, 390, 410, 480], [0, 1, level, level + 0.1, level, 0])
        return standard(slug(0.05 * shape)).get("other waves", 0) * shape.sum() / 100

    assert (rising_from(0.45), rising_from(0.55)) == approx((0.1 * 40 / 2, 0), abs=0.04)


def test_a_gap_counts_by_the_square_of_its_length_over_the_wave_s_width():
    values = np.where((TIME > 360) & (TIME < 371), np.nan, wave())
    result = slug(values)
    share = result.check("gaps").value
    assert standard(result)["gaps"] == approx(share * (10 / (16 * math.sqrt(2 * math.pi))) ** 2, rel=0.01)


def test_an_exponential_tail_is_extrapolated_and_all_of_it_is_uncertain():
    values = 5 * stats.exponnorm(8, 700, 7).pdf(TIME)
    result = slug(values, "constant", None)
    missing = 100 * stats.exponnorm(8, 700, 7).sf(899)
    assert (result.value, result.details["wave_end_s"]) == (approx(20, rel=2e-4), 899)
    assert (result.details["tail_percent"], standard(result)["extrapolated tail"]) == approx(
        (missing, missing), rel=2e-3
    )
    drifting = slug(values + 2e-6 * TIME + 1e-6 * NOISE, "linear", None)
    assert drifting.value == approx(20, rel=2e-3)


def test_a_wild_sample_counts_by_its_bridge_in_any_unit_of_the_probe():
    values = wave() + 1e-4 * NOISE * 20
    values[[330, 700]] = -9999.15
    good = np.where(values < -9, np.nan, values)
    missed = [good[i] - (good[i - 1] + good[i + 1]) / 2 for i in (326, 328, 332, 334)]
    expected = 100 * math.sqrt(np.mean(np.square(missed))) / 200
    line = calibration_line([0, 500], [0, 1])
    for gain, probe in ((1, {}), (500, {"calibration": line})):
        readings = np.where(values < -9, -9999, gain * (0.15 + values))
        result = sudden_injection([Probe(TIME, readings, **probe)], 100, Settings("linear", WINDOW))
        assert standard(result)["screened samples"] == approx(
            expected / result.details["mean_kgm3"], rel=1e-3
        )


def test_a_clipped_sample_may_lack_a_fifth_of_the_peak():
    result = slug(wave().clip(0, 0.999 * PEAK), rails=(0, 0.15 + 0.999 * PEAK))
    share = result.check("clipping").value
    assert share > 0
    assert standard(result)["clipping"] == approx(type_b.uniform(share * 0.2 * PEAK / MEAN), rel=2e-3)


@pytest.mark.parametrize(("steps", "counts"), [(0, True), (0.7, False)])
def test_noise_averages_a_probe_s_steps_out(steps, counts):
    result = slug(np.round(wave() + 1e-3 * steps * NOISE, 3))
    assert ("probe resolution" in standard(result)) == counts


def test_a_curve_is_judged_at_the_wave_s_usual_height_above_the_clean_water():
    readings = np.linspace(0, 0.5, 6)
    line = calibration_line(readings, readings + 0.1 * readings**2)
    check = slug(wave(), calibration=line).check("calibration_curve")
    assert check.value == approx(100 * (1.05 / (1.03 + 0.1 * PEAK / math.sqrt(2)) - 1), rel=0.01)


def plateau(rise=200.0, fall=math.inf, lag=10.0):
    """1 kg/s in 20 m³/s, through a tank that mixes."""
    return 0.05 * (np.expm1(-np.maximum(TIME - fall, 0) / lag) - np.expm1(-np.maximum(TIME - rise, 0) / lag))


def fed(excess, window=None, rate=1.0, background="linear", **options):
    return constant_rate([Probe(TIME, 0.15 + excess)], rate, Settings(background, window), **options)


def test_a_plateau_is_known_as_well_as_the_mean_of_its_batches():
    values = plateau() + 2e-4 * NOISE * (TIME > 400)
    result = fed(values, (480, 880), background=0.15)
    batches = [np.trapezoid(values[start : start + 51]) / 50 for start in range(480, 880, 50)]
    discharge = 1 / type_a.estimate(batches)
    assert result.value == approx(discharge.x)
    assert standard(result)["plateau"] == approx(100 * discharge.u / discharge.x)
    assert (result.details["tracer_kgs"], result.details["plateau_kgm3"]) == approx((1, 1 / discharge.x))


def test_a_tilted_plateau_counts_by_the_difference_of_its_halves():
    result = fed(plateau() * (1 + 1e-4 * (TIME - 680)), (480, 880), background=0.15)
    assert standard(result)["slope of the plateau"] == approx(2, rel=1e-3)


@pytest.mark.parametrize("fall", [math.inf, 600])
def test_the_plateau_starts_once_settled_and_ends_before_the_fall(fall):
    result = fed(plateau(200, fall, 20))
    half, nine_tenths = (math.ceil(200 + 20 * math.log(each)) for each in (2, 10))
    assert result.details["plateau_start_s"] == half + 5 * (nine_tenths - half)
    assert result.details["plateau_end_s"] == (899 if fall > 900 else approx(577, abs=1))
    assert result.value == approx(20, rel=1e-4)
    assert "short plateau" not in standard(result)


def test_a_short_plateau_may_lack_two_percent():
    result = fed(plateau(740, lag=20))
    # Of its median level, it passes a tenth after 2 s, a half after 14 s and nine tenths after 44 s.
    assert result.check("plateau").value == approx((899 - 754) / (44 - 2))
    assert standard(result)["short plateau"] == approx(type_b.uniform(2))


DRIFT = 2e-6 * TIME + 1e-4 * NOISE


def test_clean_water_after_the_feed_gives_the_drift():
    result = fed(plateau(250, 500) + DRIFT)
    water = [(span.start, span.end) for span in result.panels[0].layers if span.label == "clean water"]
    assert np.ravel(water) == approx([0, 221, 617, 884], abs=6)
    assert result.value == approx(20, rel=1e-3)


@pytest.mark.parametrize(
    ("window", "rate", "background", "shows"),
    [
        (None, 1.0, "linear", True),
        ((120, 899), 1.0, "linear", False),
        (None, Flow(TIME, 1 + 0 * TIME), "linear", False),
        (None, 1.0, "constant", False),
    ],
)
def test_only_a_settled_plateau_under_a_steady_feed_shows_the_drift(window, rate, background, shows):
    result = fed(plateau(70) + DRIFT, window, rate, background)
    slope = result.details["background_drift_kgm3"] / (899 - result.details["plateau_start_s"])
    assert (slope == approx(2e-6, rel=0.03)) == shows


def test_a_logged_feed_s_start_gives_the_delay_and_a_steady_one_needs_none():
    assert fed(plateau(), rate=Flow(TIME, 1.0 * (TIME > 150))).details["delay_s"] == approx(207 - 150.5)
    stopped = Flow(TIME, np.where(TIME < 800, 2.0, 0.3))
    assert fed(plateau(), rate=stopped).value == approx(40, rel=1e-3)


def test_a_record_that_only_falls_holds_no_tracer():
    with pytest.raises(CumecError, match="no tracer"):
        fed(0.2 * plateau(200, 300) - plateau(500))


def test_beyond_its_record_a_flow_goes_on_as_at_the_nearer_end():
    flow = Flow([10, 11, 12, 13], [2, 3, 4, 5])
    assert flow.total([7, 11, 15]) == approx([-6, 2.5, 10.5 + 10])
    assert (Line(4, flow).entered(10), Line(4, flow).leaves(13)) == approx((8, 13.8))


@pytest.mark.parametrize(("time", "values"), [(range(10), [1] * 7 + [np.nan] * 3), ([0, 2, 1], [1, 1, 1])])
def test_a_flow_that_is_a_third_missing_or_out_of_order_is_refused(time, values):
    with pytest.raises(CumecError, match="logged flow"):
        Flow(time, values)


RATE_LINES = "zero of the rate", "clipping of the rate"


def logged(flow, duration=1.0):
    return {source.name: source.standard_percent for source in flow.budget(duration)}


def test_a_pump_starts_and_stops_at_any_time_between_two_samples():
    rate = 3.0 * ((TIME > 100) & (TIME <= 120))
    mass = 3 * (ureal(40, type_b.uniform(1)) - ureal(0, type_b.uniform(1)))
    assert logged(feed(2 * TIME, rate, "pump", None, slug=True))["sampling of the rate"] == approx(
        100 * mass.u / mass.x
    )


def test_a_smooth_burst_has_no_jump_and_its_tails_are_no_zero():
    found = feed(TIME, wave(450, 100), "pump", None, slug=True)
    assert (found.flow.totals[-1], found.checks[-1].value) == (approx(5, rel=1e-4), 0)
    assert logged(found)["sampling of the rate"] < 1e-4


@pytest.mark.parametrize(("is_slug", "level"), [(True, 3 * 100 / 899), (False, 3)])
def test_the_zero_of_the_rate_is_a_median(is_slug, level):
    rate = 3.0 * ((TIME > 100) & (TIME <= 200)) - 0.03 + 0.01 * NOISE
    found = feed(TIME, rate, "pump", None, slug=is_slug)
    assert found.checks[-1].value == approx(100 * 0.03 / level, rel=0.03)
    assert logged(found)["zero of the rate"] == approx(1.2533 / math.sqrt(800) / level, rel=0.08)


def test_a_short_burst_is_the_slug_and_one_at_its_meter_s_rail_fails():
    rate = 3.0 * ((TIME > 100) & (TIME < 103)) + 1e-3 * NOISE
    assert feed(TIME, rate, "pump", None, slug=True).flow.totals[-1] == approx(6, rel=0.02)
    clipped = feed(TIME, rate.clip(None, 2.5), "pump", (-1, 2.5), slug=True)
    assert (clipped.checks[0].status, logged(clipped)["clipping of the rate"]) == (
        "fail",
        approx(type_b.uniform(20)),
    )


def test_a_gap_in_a_line_s_flow_counts_against_what_passes_meanwhile():
    values = 2 + 0.01 * (-1) ** TIME
    values[300] = np.nan
    found = logged(line_flow(TIME / 2, values, "line"), 50)
    assert found == approx({'gaps in "line"': 100 * 0.02 * 0.5 / (2 * 50)}, rel=1e-3)


@pytest.mark.parametrize(
    ("running", "whole"), [(slice(1), False), (slice(1, 11), True), (slice(11, 12), False)]
)
def test_a_slug_s_log_must_start_and_end_at_rest(running, whole):
    rate = np.zeros(12)
    rate[running] = 3
    found = feed(TIME[:12], rate, "pump", None, slug=True)
    assert all(check.status == "pass" for check in found.checks) == whole
    assert (found.flow.values.tolist(), max(logged(found)[name] for name in RATE_LINES)) == (rate.tolist(), 0)


def test_a_pump_that_holds_its_set_rate_exactly_is_not_frozen():
    rate = np.where((TIME > 300) & (TIME < 500), 3, 3 + 0.01 * NOISE)
    assert not np.isnan(line_flow(TIME, rate, "line").screening.values).any()


def test_a_spike_is_told_from_the_slug_whatever_the_meter_s_zero():
    rate = 3.0 * ((TIME > 100) & (TIME < 103)) + 0.2 + 1e-3 * NOISE
    assert feed(TIME, rate, "pump", None, slug=True).flow.totals[-1] == approx(6, rel=0.02)


def test_a_drift_is_fitted_with_a_cut_off_tail_only_if_the_background_may_drift():
    values = 5 * stats.exponnorm(8, 700, 7).pdf(TIME) + 2e-6 * TIME + 1e-6 * NOISE
    assert slug(values, "constant", None).details["background_drift_kgm3"] == 0


def test_the_clean_water_before_an_early_feed_keeps_clear_of_its_front():
    result = fed(plateau(40))
    (water,) = (span for span in result.panels[0].layers if span.label == "clean water")
    # A half comes at 47 s and a tenth after 41 s, so the front is taken to start at 29 s.
    assert water.end == math.floor(0.7 * 29)


def test_a_cut_off_tail_shows_a_drift_that_a_short_look_at_clean_water_does_not():
    values = 5 * stats.exponnorm(6, 70, 5).pdf(TIME) + 4e-6 * TIME + 5e-5 * NOISE
    result = slug(values[:260], window=(50, 259), time=TIME[:260])
    assert result.details["background_drift_kgm3"] == approx(4e-6 * 209, rel=0.3)


def test_a_tail_that_has_ended_with_the_record_needs_no_note():
    result = slug(wave(820), "constant", (700, 899))
    assert not any("extrapolated" in note for note in result.notes)


def test_a_feed_that_ends_soon_after_a_slow_rise_keeps_three_fifths_of_its_length():
    # It passes a tenth after 250 s, so its fall would begin 150 s before 600 s.
    shape = np.interp(TIME, [250, 251, 299, 300, 310, 600, 601], [0, 0.11, 0.49, 0.51, 1, 1, 0])
    assert fed(0.05 * shape, background=0.15).details["plateau_end_s"] == 300 + 0.6 * 300


@pytest.mark.parametrize("rate", [wave(450, 30) / wave(450, 30).max(), 1.0 * (abs(TIME - 450) < 50)])
def test_a_noisy_meter_that_is_quiet_at_its_highest_is_clipped(rate):
    whole, cut = (
        feed(TIME, (rate + 1e-3 * NOISE).clip(None, top), "pump", None, slug=True) for top in (2, 0.8)
    )
    assert (whole.checks[0].status, cut.checks[0].status) == ("pass", "fail")
