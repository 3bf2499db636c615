"""What each finding does to a tracer's figure and its budget. The oracle of the budget is GTC."""

import math

import GTC
import numpy as np
import pytest
from scipy import special, stats

from cumec.errors import CumecError
from cumec.methods.tracer import Probe, Settings, calibration_line, constant_rate, sudden_injection

TIME = np.arange(900.0)
WAVE = stats.norm(300, 25).pdf(TIME) * 5
"""100 kg in 20 m³/s, above a background of 0.15 kg/m³."""
FEED = 0.05 * (special.expit((TIME - 200) / 8) - special.expit((TIME - 600) / 8))
"""1 kg/s in 20 m³/s."""
PEAK = WAVE.max()


def noise(size=1e-5, seed=0):
    return np.random.default_rng(seed).normal(0, size, TIME.size)


def slug(excess, settings=None, **probe):
    return sudden_injection([Probe(TIME, 0.15 + excess, **probe)], 100, settings)


def feed(excess, settings=None):
    return constant_rate([Probe(TIME, 0.15 + excess)], 1, settings)


def lines(result):
    return {source.name: source.percent for source in result.budget}


def holds(result):
    return result.status != "fail" and 100 * abs(result.value / 20 - 1) < result.uncertainty_percent


def test_the_budget_is_that_of_gtc():
    readings, standards = [100, 205, 298, 402, 497], [0, 0.05, 0.1, 0.15, 0.2]
    line = calibration_line(readings, standards)
    result = sudden_injection([Probe(TIME, 120 + WAVE / line.slope, calibration=line)], 100)
    slope = GTC.type_a.line_fit(readings, standards).slope
    mass, strength, mixing, shape = (
        GTC.ureal(1, percent / 195.9964) for percent in (0.5, 1, 1, lines(result)["shape of the calibration"])
    )
    discharge = 100 * mass / (slope * strength * mixing * shape * float(np.trapezoid(WAVE) / line.slope))
    assert result.value == pytest.approx(discharge.x, rel=1e-4)
    expanded = 100 * GTC.reporting.k_factor(discharge.df) * discharge.u / discharge.x
    assert result.uncertainty_percent == pytest.approx(expanded, rel=1e-3)


@pytest.mark.parametrize(("gauge", "clean"), [(slug, WAVE), (feed, FEED)])
@pytest.mark.parametrize(("wrong", "count"), [(-0.15, 1), (-9999.15, 2), (9.9e37, 1), (0.02, 1), (2.0, 3)])
def test_bad_samples_are_removed_shown_and_budgeted(gauge, clean, wrong, count):
    excess = clean + noise()
    excess[320 : 320 + count] = wrong
    result = gauge(excess)
    assert result.value == pytest.approx(20, rel=5e-4)
    assert [check.effect for check in result.checks if check.window and check.subject] == ["corrected"]
    assert result.panels[0].layers[-1].x.tolist() == TIME[320 : 320 + count].tolist()


def test_a_short_wave_in_a_long_wandering_record_is_no_burst():
    time = np.arange(0, 9000.0, 4)
    values = 0.15 + stats.gamma(4, 4000, 8).pdf(time) * 5 + 0.002 * np.sin(time / 2000)
    result = sudden_injection([Probe(time, values + np.resize(noise(), time.size))], 100)
    assert (result.value, result.status) == (pytest.approx(20, rel=3e-3), "pass")


def test_a_probe_that_sticks_on_the_flank_is_bridged():
    excess = WAVE + noise()
    excess[255:267] = excess[255]
    result = slug(excess)
    assert [check.window[1] for check in result.checks if check.effect == "corrected"] == [266]
    assert abs(result.value / 20 - 1) < 0.003 < lines(result)["gaps"] / 100 < 0.01


@pytest.mark.parametrize("count", [5, 11])
@pytest.mark.parametrize("bend", [0.03, 0.3])
def test_a_curved_probe_is_followed(bend, count):
    def reading(concentration):
        return 300 - 1000 * np.expm1(-bend * concentration / 0.4) / bend

    standards = np.linspace(0, 0.4, count)
    line = calibration_line(reading(standards), standards)
    result = sudden_injection([Probe(TIME, reading(WAVE), calibration=line)], 100)
    assert result.value == pytest.approx(20, rel=2e-3)
    straight = 100 * (np.trapezoid(line.slope * (reading(WAVE) - 300)) / 5 - 1)
    assert result.check("calibration_curve").value == pytest.approx(straight, rel=0.05)


def test_three_standards_budget_a_curve_that_they_cannot_prove():
    line = calibration_line([0, 520, 1000], [0, 0.2, 0.4])
    readings = 2700 * WAVE - 500 * WAVE**2
    result = sudden_injection([Probe(TIME, readings, calibration=line)], 100)
    assert line.degree == 1
    assert lines(result)["shape of the calibration"] == pytest.approx(113 * (1 - result.value / 20), rel=0.15)


def test_a_curves_uncertainty_is_that_of_an_independent_regression():
    readings = np.linspace(0, 1000, 9)
    standards = 3e-4 * readings + 1e-7 * readings**2 + noise(5e-4)[:9]
    fit, covariance = np.polyfit(readings, standards, 2, cov=True)
    rise = np.array([200**2 - 50**2, 200 - 50, 0])
    source = calibration_line(readings, standards).sources(50, 200)[0]
    assert source.standard_percent == pytest.approx(100 * math.sqrt(rise @ covariance @ rise) / (rise @ fit))
    assert source.dof == 6


def test_a_wave_beyond_the_standards_widens_the_budget():
    result = slug(WAVE, calibration=calibration_line([0.15, 0.17], [0, 0.02]))
    assert result.check("calibration_range").value == pytest.approx(100 * (PEAK / 0.02 - 1), rel=0.01)
    assert lines(result)["beyond the standards"] == pytest.approx(
        3 * (PEAK / math.sqrt(2) / 0.02 - 1), rel=0.02
    )


@pytest.mark.parametrize("moment", [250, 300, 350])
@pytest.mark.parametrize("share", [-0.04, 0.02, 0.08])
def test_a_background_that_steps_is_followed_and_budgeted(moment, share):
    result = slug(WAVE + noise() + share * PEAK * special.expit((TIME - moment) / 5))
    assert result.check("background_step").status == "warn"
    assert result.details["background_drift_kgm3"] == pytest.approx(share * PEAK, rel=0.05)
    assert 100 * abs(result.value / 20 - 1) < lines(result)["step of the background"] < 250 * abs(share)
    if moment == 300:
        assert result.value == pytest.approx(20, rel=0.1 * abs(share))


def test_a_drift_is_no_step_and_its_bend_is_budgeted():
    assert slug(WAVE + noise() + 4e-6 * TIME).check("background_step").status == "pass"
    bent = slug(WAVE + noise() - 1e-8 * (TIME - 300) ** 2)
    assert 100 * (1 - bent.value / 20) < lines(bent)["shape of the drift"] < 300 * (1 - bent.value / 20)


@pytest.mark.parametrize(("gauge", "clean"), [(slug, WAVE), (feed, FEED)])
@pytest.mark.parametrize(("off", "status"), [(0, "pass"), (0.01, "warn"), (-0.01, "warn"), (0.03, "warn")])
def test_a_stated_background_is_set_against_the_clean_water(gauge, clean, off, status):
    result = gauge(clean + noise(), Settings(0.15 - off * clean.max()))
    if (gauge, off) == (slug, 0.03):
        status = "fail"
    assert result.check("background_return").status == status
    if status == "warn":
        error = 100 * abs(result.value / 20 - 1)
        assert lines(result)["clean water off the background"] == pytest.approx(1.96 * error, rel=0.05)


def test_a_constant_background_that_the_record_does_not_return_to():
    result = slug(WAVE + noise() + 0.01 * PEAK * (TIME > 300), Settings("constant"))
    assert result.check("background_return").status == "warn"
    assert holds(result)


def test_tracer_that_comes_by_a_second_way_is_taken_in_and_budgeted():
    result = slug(0.9 * WAVE + 0.1 * np.roll(WAVE, 200) + noise())
    assert result.value == pytest.approx(20, rel=2e-3)
    assert lines(result)["other waves"] == pytest.approx(19.6, rel=0.15)


def test_a_top_that_is_cut_at_only_a_few_samples_is_clipped():
    time = TIME[::10]
    cut = np.minimum(WAVE + noise(), 0.8 * PEAK)[::10]
    assert sudden_injection([Probe(time, 0.15 + cut)], 100).check("clipping").status == "fail"


def test_noise_and_patches_are_in_the_budget():
    errors = []
    for seed in range(40):
        result = slug(
            WAVE * (1 + noise(0.03, seed)) + noise(2e-4, seed + 99), Settings("linear", None, 0, 0, 0)
        )
        errors.append(100 * abs(result.value / 20 - 1) / result.uncertainty_percent)
    assert np.mean(np.less(errors, 1)) >= 0.95
    assert np.median(errors) > 0.1


def test_two_probes_give_the_standard_error_of_their_mean():
    result = sudden_injection([Probe(TIME, share * WAVE, str(share)) for share in (0.98, 1.02)], 100)
    assert lines(result)["difference between the probes"] == pytest.approx(1.96 * 2, rel=2e-3)


def test_a_plateau_that_is_not_level_is_budgeted():
    result = feed(FEED * (1 + 1e-4 * (TIME - 400)), Settings(window=(300, 500)))
    assert result.check("plateau_slope").value == pytest.approx(1, rel=0.03)
    assert lines(result)["slope of the plateau"] == pytest.approx(1.96, rel=0.03)
    assert result.by_hand == ["the plateau"]


def test_a_refusal_shows_the_record():
    with pytest.raises(CumecError, match="no tracer") as refusal:
        slug(noise())
    assert len(refusal.value.panels[0].layers[0].x) == TIME.size


def test_a_quiet_probe_may_be_off_by_half_of_its_step():
    result = slug(np.round(WAVE, 3))
    half_step = 100 * 0.0005 / result.details["mean_kgm3"]
    assert lines(result)["probe resolution"] == pytest.approx(1.96 * half_step / math.sqrt(3), rel=1e-3)


def test_the_stairs_of_a_slow_probe_are_not_noise():
    result = slug(np.repeat(WAVE[::6], 6) + noise())
    assert (result.status, result.uncertainty_percent) == ("pass", pytest.approx(1.5, rel=0.02))


def test_beyond_its_standards_a_curve_goes_on_straight():
    readings = np.linspace(0, 1000, 6)
    line = calibration_line(readings, 3e-4 * readings + 1e-7 * readings**2)
    assert line.concentration([-100, 500, 1200]) == pytest.approx([-0.03, 0.175, 0.4 + 200 * 5e-4])


def test_a_plateau_that_has_not_settled_is_not_taken_for_drift():
    excess = 0.05 * -np.expm1(-np.maximum(TIME - 650, 0) / 40) + noise(1e-4)
    result = feed(excess, Settings(window=(850, 899)))
    assert result.details["background_drift_kgm3"] == 0
    assert holds(result)


@pytest.mark.parametrize(("gauge", "tracer"), [(slug, WAVE), (feed, FEED), (feed, FEED / 10)])
@pytest.mark.parametrize(
    ("dry", "cause"), [(TIME < 60, r"zero at 60 s.*`run.from`"), (TIME > 800, r"zero after 800 s.*`run.to`")]
)
def test_a_probe_out_of_the_water_is_not_taken_for_the_background(gauge, tracer, dry, cause):
    with pytest.raises(CumecError, match=cause):
        gauge(np.where(dry, -0.15, tracer) + noise())


def test_a_sharp_front_of_dye_in_water_with_none_is_no_dry_probe():
    assert holds(feed(0.05 * ((TIME > 200) & (TIME < 600)) - 0.15 + noise()))
