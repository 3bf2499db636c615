import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cumec.errors import CumecError
from cumec.methods.result import Check, Result
from cumec.methods.uncertainty import Source, expanded_percent
from cumec.methods.winter_kennedy import Calibration, Point, apply, calibrate, fit
from tests.two_francis_units import FLOW_1, INDEX_1

INDEX = np.linspace(4000, 20_000, 8)


def points(discharges, indices=INDEX):
    return [Point(*pair) for pair in zip(indices, discharges, strict=True)]


def scattered(seed=0, noise=0.002):
    return 0.3 * INDEX**0.5 * (1 + np.random.default_rng(seed).normal(0, noise, INDEX.size))


@given(st.floats(0.01, 50), st.floats(0.4, 0.6))
def test_an_exact_curve_comes_back(k, n):
    result = fit(points(k * INDEX**n))
    assert (result.value, result.details["n"]) == pytest.approx((k, n), rel=1e-9)
    assert result.check("outliers").value == 0


def test_measured_points_agree_with_an_independent_regression():
    (n, log_k), covariance = np.polyfit(np.log(INDEX_1), np.log(FLOW_1), 1, cov=True)
    curve = calibrate(points(FLOW_1, INDEX_1))
    assert (curve.k, curve.n, curve.n_standard) == pytest.approx((np.exp(log_k), n, covariance[0, 0] ** 0.5))
    assert (curve.k, curve.n) == pytest.approx((0.316743, 0.49599), rel=1e-5)


def test_sejong_coefficients_follow_from_its_two_tables():
    """The paper gives no pressures, but its index discharges and its k and n imply them."""
    scintillation = [15.5, 15.7, 21.2, 21.4, 27.2, 27.1, 35.6, 35.4]
    index = np.array([15.5, 15.5, 21.5, 21.5, 27.3, 27.2, 35.4, 35.1])
    curve = calibrate(points(scintillation, (index / 40.369) ** (1 / 0.4852)))
    assert (curve.k, curve.n) == pytest.approx((40.369, 0.4852), rel=2e-3)


@pytest.mark.parametrize("n", [None, 0.5])
def test_the_band_covers_the_truth_beyond_the_points_too(n):
    curves = [calibrate(points(scattered(seed)), n) for seed in range(600)]
    errors = [100 * abs(curve.discharge(40_000) / 60 - 1) for curve in curves]
    bands = [expanded_percent(curve.scatter_at(40_000)) for curve in curves]
    assert 0.93 <= np.mean(np.less(errors, bands)) <= 0.97


@pytest.mark.parametrize("bad", [0, 3, 7])
def test_an_outlier_is_named_but_kept(bad):
    discharges = scattered()
    discharges[bad] *= 1.03
    result = fit(points(discharges))
    assert [row["point"] for row in result.details["points"] if row["outlier"]] == [str(bad + 1)]
    assert f"point {bad + 1}" in result.check("outliers").advice


@pytest.mark.parametrize(("n", "status"), [(0.49, "pass"), (0.47, "warn"), (0.53, "warn"), (1, "fail")])
def test_the_exponent_is_judged(n, status):
    assert fit(points(INDEX**n)).check("exponent").status == status


def test_one_point_at_a_fixed_exponent_does_not_claim_zero_scatter():
    result = fit([Point(10_000, 30)], 0.5, reference_percent=0)
    assert (result.value, result.uncertainty_percent) == pytest.approx((0.3, 0.5))
    assert result.status == "warn"


def test_a_reference_brings_its_budget_and_its_failure():
    failed = Check("closure", "fail", None, None, advice="Close more slowly.")
    references = [
        Result("gibson", "discharge_m3s", q, [Source.stated("length", 0.8, 0)], [failed] * (i == 2))
        for i, q in enumerate(0.3 * INDEX**0.5)
    ]
    result = fit(points(references))
    assert result.uncertainty_percent == pytest.approx(0.8)
    assert result.status == "fail"
    assert result.check("reference_checks").advice == "At point 3: gibson, closure: Close more slowly."


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([], "no points"),
        ([Point(100, 3), Point(101, 3.02)], "single load"),
        ([Point(100, 3), Point(-400, 6)], "point 2: the index pressure is -400"),
        ([Point(100, 3), Point(400, np.nan)], "point 2: the discharge is nan"),
        ([Point(100, 6), Point(400, 3)], "must rise"),
    ],
)
def test_refusals(given, message):
    with pytest.raises(CumecError, match=message):
        fit(given)


@pytest.mark.parametrize(("index", "status"), [(9000, "pass"), (3000, "warn"), (25_000, "warn"), (9, "fail")])
def test_extrapolation(index, status):
    assert apply(Calibration(0.3, 0.5, (4000, 20_000)), index).check("extrapolation").status == status
