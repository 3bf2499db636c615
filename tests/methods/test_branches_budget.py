"""The branches' budget against a fit in the paper's own unknowns, whose covariance GTC carries on."""

import GTC
import numpy as np
import pytest
from pytest import approx
from scipy.optimize import curve_fit

from cumec.errors import CumecError
from cumec.methods.branches import Anchor, Branch, calibrate_branches

K = 1.959964
TRUE = {"k1": 0.003, "k2": 0.004, "common": 40.0, "first": 30.0, "second": 60.0}
"""Of a rig that passes under 1 m³/s."""
FLOWS = np.random.default_rng(4).uniform(0.1, 0.45, (2, 8))
INDICES = (FLOWS / [[TRUE["k1"]], [TRUE["k2"]]]) ** 2
TOP = FLOWS.sum(axis=0).argmax()


def losses(k1, k2, common, first, second):
    flows = np.sqrt(INDICES) * [[k1], [k2]]
    return common * flows.sum(axis=0) ** 2 + flows**2 * [[first], [second]]


READ = losses(**TRUE) + np.random.default_rng(5).normal(0, 0.05, FLOWS.shape)


def branches(references=(None, None)):
    return [Branch(*each[:2], reference=each[2]) for each in zip(INDICES, READ, references, strict=True)]


def fitted(held):
    """Return the unknowns as correlated uncertain numbers, with one held at its true value."""
    free = [name for name in TRUE if name != held]

    def model(_, *values):
        return losses(**TRUE | dict(zip(free, values, strict=True))).ravel()

    values, covariance = curve_fit(model, None, READ.ravel(), [TRUE[name] for name in free])
    factors = np.linalg.cholesky(covariance) @ [GTC.ureal(0, 1) for _ in free]
    return TRUE | dict(zip(free, values + factors, strict=True))


def percent(number):
    return 100 * GTC.uncertainty(number) / GTC.value(number)


def standard(result):
    return {source.name: source.standard_percent for source in result.budget}


def test_a_ratio():
    result, found = calibrate_branches(branches()), fitted("k1")
    ratio = found["k2"] / found["k1"]
    assert result.value == approx(ratio.x)
    # The paper divides by the equations less all five unknowns.
    misses = READ - losses(**{name: GTC.value(each) for name, each in found.items()})
    assert result.details["residual_head_m"] == approx(np.linalg.norm(misses) / (16 - 5) ** 0.5)
    assert standard(result) == approx(
        {"loss model": 2 / K, "scatter of the losses": percent(ratio)}, rel=1e-4
    )
    whole = ratio.x * GTC.ureal(1, percent(ratio) / 100, 12) * GTC.ureal(1, 0.02 / K)
    expanded = percent(whole) * GTC.reporting.k_factor(whole.df)
    assert [row["uncertainty_percent"] for row in result.details["branches"]] == approx(
        [0, expanded], abs=1e-3
    )
    assert [row["point"] for row in result.details["points"][::2]] == list("12345678")
    assert "discharge_m3s" not in result.details["points"][0]


@pytest.mark.parametrize(
    ("anchor", "held", "of_anchor"),
    [
        (Anchor("k", TRUE["k1"]), "k1", 1.5),
        (Anchor("k", TRUE["k2"], 1, 0.7), "k2", 0.7),
        (Anchor("discharge", FLOWS[1], 1), "k2", 1.5),
        (Anchor("loss_coefficient", TRUE["second"], 1), "second", 10 / 2),
        (Anchor("common_loss_coefficient", TRUE["common"]), "common", 10 / 2),
    ],
)
def test_the_highest_discharge(anchor, held, of_anchor):
    result, found = calibrate_branches(branches(), anchor), fitted(held)
    parts = {name: found[name] * INDICES[i, TOP] ** 0.5 for i, name in enumerate(("k1", "k2"))}
    total = sum(parts.values())
    exposed = sum(GTC.value(part) for name, part in parts.items() if name != held) / total.x
    assert result.value == approx(total.x)
    assert standard(result) == approx(
        {"anchor": of_anchor / K, "loss model": 2 * exposed / K, "scatter of the losses": percent(total)},
        rel=1e-4,
    )
    assert "discharge_m3s" in result.details["points"][0]


@pytest.mark.parametrize(("anchor", "widest"), [(None, 800 / 104), (Anchor("k", TRUE["k1"]), 8)])
def test_other_meters_that_disagree_enter_the_budget(anchor, widest):
    found = fitted("k1")
    references = np.sqrt(INDICES) * [[found["k1"]], [found["k2"].x / 1.08]]
    references[:, 0] = 0
    result = calibrate_branches(branches(references), anchor)
    assert standard(result)["reference meters"] == approx(widest / K, rel=1e-4)
    first, second = (row["uncertainty_percent"] for row in result.details["branches"])
    assert (second > widest, first > widest) == (True, anchor is not None)
    deviations = [row["deviation_percent"] for row in result.details["points"][2:4]]
    assert deviations == approx([0, 8] if anchor else [-400 / 104, 400 / 104], abs=1e-3)


@pytest.mark.parametrize("value", [np.full(8, np.nan), -FLOWS[0], FLOWS[0, :3]])
def test_an_anchor_with_no_discharge_is_refused(value):
    with pytest.raises(CumecError, match="needs a discharge above zero"):
        calibrate_branches(branches(), Anchor("discharge", value))


def test_an_anchor_is_on_the_first_branch_unless_it_says_otherwise():
    assert calibrate_branches(branches(), Anchor("k", 0.003)).details["k"][0] == approx(0.003)


@pytest.mark.parametrize("zeros", [(0.3, 0), (0, -0.2)])
def test_a_zero_of_one_loss_counts_by_what_it_does_to_the_ratio(zeros):
    read = losses(**TRUE) + np.array(zeros)[:, None]
    result = calibrate_branches([Branch(*each) for each in zip(INDICES, read, strict=True)])
    (line,) = (source for source in result.budget if source.name == "zero of a head loss")
    effect = 100 * abs(result.value * TRUE["k1"] / TRUE["k2"] - 1)
    assert line.standard_percent == approx(effect / 3**0.5, rel=0.05)


def test_a_polynomial_flow_function_comes_back_term_by_term():
    x = np.random.default_rng(1).uniform(0.2, 0.9, (2, 12))
    terms = [{1: 0.4, 2: 0.05}, {0: 0.02, 1: 0.5, 3: -0.1}]
    flows = np.array([sum(c * own**j for j, c in each.items()) for own, each in zip(x, terms, strict=True)])
    read = 40 * flows.sum(axis=0) ** 2 + flows**2 * [[30], [60]]
    found = [Branch(*each[:2], powers=tuple(each[2])) for each in zip(x, read, terms, strict=True)]
    rows = calibrate_branches(found, Anchor("k", 0.4)).details["branches"]
    assert [row["coefficients"] for row in rows] == [approx([*each.values()], rel=1e-4) for each in terms]
    assert [(row["k"], row["n"]) for row in rows] == [approx((0.4, 1)), approx((0.5, 1), rel=1e-4)]
