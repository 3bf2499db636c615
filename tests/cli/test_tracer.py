import numpy as np
import pytest

from cumec_sim.physics.tracer import Injection, Pipe, concentration
from tests.tables import statuses, write_table, write_text

TIME = np.arange(900.0)
SLUG, FEED = (concentration(Injection(duration=each), 20, TIME) for each in (2, 500))
SUDDEN, STEADY = 'injection = "sudden"\n', 'injection = "constant-rate"\n'


def arguments(site, columns, signal='"probe"'):
    text = f"water.density = 1000\n[tracer]\nsignal = {signal}\n{site}"
    return (
        "tracer",
        write_table("wave.csv", {"time [s]": TIME} | columns),
        "--site",
        write_text("site.toml", text),
    )


@pytest.mark.parametrize(
    ("site", "wave"),
    [
        (SUDDEN + 'mass = "110.231 lb"', SLUG),
        (SUDDEN + 'volume = "250 L"\nconcentration = "200 g/L"', SLUG),
        (SUDDEN + 'mass = 250\nconcentration = "20 %"', SLUG),
        (SUDDEN + 'volume = "200 L"\nconcentration = "200 g/kg"\nsolution_density = 1250', SLUG),
        (SUDDEN + 'mass = 50\nbackground = "150 ppm"\nwindow = [100, "7 min"]', SLUG),
        (SUDDEN + 'rate = "pump"\nconcentration = "200 g/L"', FEED),
        (STEADY + 'rate = "30 L/min"\nconcentration = "200 g/L"', FEED),
        (STEADY + 'rate = "500 g/s"\nconcentration = "200 g/kg"\nbackground = "constant"', FEED),
        (STEADY + 'rate = "pump"\nconcentration = "200 g/L"', FEED),
    ],
)
def test_every_way_to_state_the_injection(cumec_json, site, wave):
    columns = {"probe [mg/L]": 1e3 * wave, "pump [L/s]": 5 * Injection(duration=500).feed(TIME)}
    printed = cumec_json(*arguments(site, columns))
    assert (printed["discharge_m3s"], printed["mass_flow_kgs"]) == pytest.approx((20, 20e3), rel=2e-4)
    assert printed["status"] == "pass"


@pytest.mark.parametrize(
    ("heading", "pairs"),
    [
        ("probe [uS/cm]", '[[300, "0 mg/L"], [500, "100 mg/L"]]'),
        ("probe [uS/cm]", '[["0.3 mS/cm", "0 mg/kg"], ["0.5 mS/cm", "0.1 g/kg"]]'),
        ("probe [uS/cm]", "[[300, 0], [400, 0.05], [500, 0.1]]"),
    ],
)
def test_calibrations(cumec_json, heading, pairs):
    printed = cumec_json(*arguments(f"{SUDDEN}mass = 50\ncalibration = {pairs}", {heading: 2e3 * SLUG}))
    assert (printed["discharge_m3s"], printed["status"]) == (pytest.approx(20, rel=2e-4), "pass")


def test_a_calibration_in_another_unit_than_the_column_is_caught(cumec_json):
    site = SUDDEN + 'mass = 50\ncalibration = [[0.3, "0 mg/L"], [0.5, "100 mg/L"]]'
    assert (
        statuses(cumec_json(*arguments(site, {"probe [uS/cm]": 2e3 * SLUG})))["calibration_range"] == "fail"
    )


@pytest.mark.parametrize(("unit", "pairs"), [("mS/cm", '[400, "180 mg/L"]'), ("uS/cm", '[400, "180 g/L"]')])
def test_a_calibration_that_fits_no_salt_fails(cumec_json, unit, pairs):
    site = f"{SUDDEN}mass = 50\ncalibration = [[0, 0], {pairs}]"
    assert statuses(cumec_json(*arguments(site, {f"probe [{unit}]": SLUG})))["calibration_unit"] == "fail"


def test_a_logged_rate_is_screened_and_its_certificate_counts(cumec_json):
    pump = 5 * Injection(duration=500).feed(TIME)
    pump[300], pump[350] = -9999, 40
    site = STEADY + 'rate = "pump"\nconcentration = "200 g/L"\n[sensors.pump]\nuncertainty_percent = 3'
    printed = cumec_json(*arguments(site, {"probe [g/L]": FEED, "pump [L/s]": pump}))
    assert printed["discharge_m3s"] == pytest.approx(20, rel=2e-4)
    assert printed["uncertainty_percent"] == pytest.approx(np.hypot(3, 1.5), rel=0.01)
    assert statuses(printed)["no_value_codes"] == statuses(printed)["wild_samples"] == "warn"


def test_a_second_probe_in_its_own_file_with_its_own_calibration(cumec_json, tmp_path):
    site = SUDDEN + 'mass = 50\ncalibrations.right = [[0, 0], ["2 V", "250 mg/L"]]'
    other = write_table("right.csv", {"time [s]": TIME[::2], "right [mV]": 8e3 * SLUG[::2]})
    printed = cumec_json(
        *arguments(site, {"left [g/L]": SLUG}, '["left", "right"]'), other, "--plot", "a.svg"
    )
    assert [row["discharge_m3s"] for row in printed["probes"]] == pytest.approx([20, 20], rel=2e-4)
    assert (tmp_path / "a.svg").exists()


def test_a_logged_sample_line(cumec_json):
    pipe = Pipe(law="sinusoidal")
    wave = concentration(Injection(sample_line=pipe), 20, TIME)
    site = SUDDEN + 'mass = 50\nsample_line = { volume = "2 L", flow = "qs" }'
    printed = cumec_json(*arguments(site, {"probe [g/L]": wave, "qs [L/min]": 6e4 * pipe.flow_at(TIME)}))
    assert printed["discharge_m3s"] == pytest.approx(20, rel=1e-3)


@pytest.mark.parametrize(
    ("site", "heading", "message"),
    [
        (SUDDEN + "mass = 50", "probe [uS/cm]", "Give `tracer.calibration`"),
        (SUDDEN + "volume = 0.2", "probe [g/L]", "`tracer.concentration`"),
        (SUDDEN + 'mass = 50\nconcentration = "200 g/L"', "probe [g/L]", "`tracer.solution_density`"),
        (SUDDEN + "mass = 50\ndelay = 3", "probe [g/L]", "no effect"),
        (SUDDEN + "mass = 50\nwindow = [2000, 3000]", "probe [g/L]", "`tracer.window` holds 0 samples"),
        (SUDDEN + "mass = 50\ncalibration = [[1, 0], [1, 1]]", "probe", "two points that differ"),
        (SUDDEN + "mass = 50\ncalibration = [[300, 0], [500, 100]]", "probe [uS/cm]", 'as "100 mg/L"'),
        (SUDDEN + "mass = 50\ncalibration = [[0, 0], [1, 0.1]]", "probe [V]", "0.1 with no unit"),
        (SUDDEN + "volume = 0.2\nconcentration = 20", "probe [g/L]", "`tracer.concentration` has no unit"),
        (SUDDEN + "mass = 50000", "probe [g/L]", '"50000 g"'),
        (STEADY + "mass = 50", "probe [g/L]", "has a `rate`"),
        (STEADY + 'rate = "5 m"', "probe [g/L]", "not a rate"),
    ],
)
def test_refusals(cumec, site, heading, message):
    assert message in cumec(*arguments(site, {heading: SLUG}), exit_code=1).stderr


LOGGED = SUDDEN + 'rate = "pump"\nconcentration = "200 g/L"'
RIPPLE = np.random.default_rng(1).normal(0, 0.01, TIME.size)


def burst(start=10.5, end=60.5, at=slice(0), reads=0.0):
    """250 L of solution, as a meter logs it once a second."""
    rate = 250 / (end - start) * ((start < TIME) & (end > TIME))
    rate[at] = reads
    return rate


@pytest.mark.parametrize(
    ("rate", "most", "warning"),
    [
        (burst() + RIPPLE, 2.3, None),
        (burst() + RIPPLE + 0.05, 2.3, "feed_zero"),
        (burst(at=600, reads=60), 2.3, "wild_samples"),
        (burst(at=slice(11, 18), reads=-9999), 11, "no_value_codes"),
        (burst(at=slice(11, 18), reads=np.nan), 11, None),
        (burst(10.8, 18.2), 11, None),
    ],
)
def test_an_untidy_log_of_a_slug_is_corrected_or_budgeted(cumec_json, rate, most, warning):
    printed = cumec_json(*arguments(LOGGED, {"probe [mg/L]": 1e3 * SLUG, "pump [L/s]": rate}))
    assert abs(5 * printed["discharge_m3s"] - 100) < printed["uncertainty_percent"] < most
    assert [name for name, status in statuses(printed).items() if status != "pass"] == [warning] * bool(
        warning
    )


def test_a_selection_that_cuts_the_injection_fails(cumec_json):
    run = arguments(LOGGED, {"probe [mg/L]": 1e3 * SLUG, "pump [L/s]": burst()})
    assert statuses(cumec_json(*run, "--from", 30))["whole_feed"] == "fail"


def test_a_steady_feed_s_meter_has_its_zero_taken_off(cumec_json):
    columns = {"probe [mg/L]": 1e3 * FEED, "pump [L/s]": 5 * Injection(duration=500).feed(TIME) + 0.02}
    printed = cumec_json(*arguments(LOGGED.replace(SUDDEN, STEADY), columns))
    assert (printed["discharge_m3s"], statuses(printed)["feed_zero"]) == (pytest.approx(20, rel=2e-4), "warn")
