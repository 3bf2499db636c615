from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from cumec.errors import CumecError
from cumec.methods.acoustic import (
    KAPPA,
    AcousticPath,
    Conduit,
    Readings,
    Settings,
    Uncertainties,
    conduit_discharge,
    positions,
    reduced_length_factor,
    surveyed_path,
    weights,
)
from cumec.methods.acoustic.geometry import with_protrusion_to_wall
from tests.acoustic_rigs import GAUSS_4, SOUND, duct, faces, pipe, readings_of, rig, shoot

PIPE, DUCT = Conduit(5), Conduit(3, 4)
AS_BUILT = (-0.82, -0.3, 0.315, 0.8)


def failing(result):
    return {check.name: check.status for check in result.checks if check.status != "pass"}


@given(st.sampled_from(list(KAPPA.values())), st.lists(st.floats(-0.02, 0.02), min_size=1, max_size=9))
def test_weights_integrate_every_polynomial_below_their_number(kappa, shifts):
    x = positions(len(shifts), kappa) + shifts
    power = len(shifts) - 1
    exact = quad(lambda s: (1 + s) ** power, -1, 1, weight="alg", wvar=(kappa, kappa))[0]
    assert weights(x, kappa) @ ((1 - x**2) ** kappa * (1 + x) ** power) == pytest.approx(exact, rel=1e-9)


def test_forty_paths_get_the_gauss_legendre_weights():
    x, w = np.polynomial.legendre.leggauss(40)
    assert weights(x, 0) == pytest.approx(w, rel=1e-9)


@pytest.mark.parametrize("angles", [(45, 45), (45, 65), (72, 50)])
@pytest.mark.parametrize("places", [GAUSS_4, AS_BUILT, (-0.5, 0.5), tuple(positions(9, 0.5))])
@pytest.mark.parametrize(
    ("conduit", "flow", "scheme"),
    [
        (PIPE, pipe(skew=(0.2, 0.3), swirl=0.3, cross_flow=0.2), None),
        (PIPE, pipe(wall_exponent=1e9, skew=(0, 0.2), cross_flow=0.2), "gauss-jacobi"),
        (DUCT, duct(skew=(0.1, -0.2), cross_flow=-0.3), None),
        (DUCT, duct(wall_exponent=1e9, skew=(0, 0.3), swirl=0.2), "gauss-legendre"),
    ],
)
def test_each_scheme_finds_the_truth_of_its_own_profile(conduit, flow, scheme, places, angles):
    result = conduit_discharge(conduit, *readings_of(flow, places, angles), Settings(scheme))
    assert result.value == pytest.approx(flow.discharge, rel=2e-5)


@pytest.mark.parametrize(("count", "within"), [(4, 0.01), (9, 0.0005)])
@pytest.mark.parametrize("lobes", [2, 3, 4])
def test_a_profile_that_no_scheme_expects(lobes, count, within):
    flow = pipe(wall_exponent=8, skew=(0.15, -0.2), lobes=lobes, lobe_strength=0.15, swirl=0.3)
    result = conduit_discharge(PIPE, *readings_of(flow, tuple(positions(count, 0.5))))
    assert result.value == pytest.approx(90, rel=within)


def test_layers_and_planes_show_the_cross_flow():
    result = conduit_discharge(PIPE, *readings_of(pipe(swirl=0.1, cross_flow=0.1), angles=(45, 60)))
    for layer in result.details["layers"]:
        assert layer["cross_velocity_ms"] == pytest.approx(0.1 - 0.1 * layer["elevation_m"], abs=1e-4)
        assert layer["sound_speed_ms"] == pytest.approx(SOUND, abs=0.02)
    a, b = (plane["discharge_m3s"] for plane in result.details["planes"])
    assert (a - 90, b - 90) == pytest.approx((0.1 * PIPE.area, -0.1 * 3**0.5 * PIPE.area), rel=0.005)
    assert failing(result) == {}


def test_staggered_planes_still_cancel_the_cross_flow():
    flow = pipe(skew=(0, 0.2), cross_flow=0.3)
    result = conduit_discharge(PIPE, *readings_of(flow, GAUSS_4, (45, 60), places_b=tuple(positions(5, 0.5))))
    assert result.value == pytest.approx(90, rel=1e-4)


def test_one_plane_warns_and_its_budget_covers_a_degree_of_cross_flow():
    result = conduit_discharge(PIPE, *readings_of(pipe(cross_flow=0.07), angles=(45,)))
    assert failing(result) == {"planes": "warn"}
    assert 1.5 < 100 * (result.value / 90 - 1) < result.uncertainty_percent


def test_pumping_is_negative():
    result = conduit_discharge(PIPE, *readings_of(pipe(-70, cross_flow=0.1)))
    assert result.value == pytest.approx(-70, rel=1e-5)
    assert failing(result) == {}


def test_a_clamp_on_path_with_its_profile_factor():
    factor = (1 / 1.1) / (quad(lambda s: (1 - s * s) ** 0.1, 0, 1)[0])
    result = conduit_discharge(PIPE, *readings_of(pipe(), (0,), (70,)), Settings(profile_factor=factor))
    assert result.value == pytest.approx(90, rel=1e-5)
    assert result.uncertainty_percent > 2


@pytest.mark.parametrize(("conduit", "flow", "zeta"), [(PIPE, pipe(), 0.1), (DUCT, duct(), 0.15)])
@pytest.mark.parametrize("ends", [(0.06, 0.06), (0.02, 0.11), (-0.05, 0.03)])
def test_protrusion_is_corrected(conduit, flow, zeta, ends):
    paths, readings = readings_of(flow, protrusion=ends)
    paths = [replace(path, protrusion=ends) for path in paths]
    result = conduit_discharge(conduit, paths, readings, Settings(profile_exponent=zeta))
    assert result.value == pytest.approx(flow.discharge, rel=5e-5)


def test_protrusion_that_is_not_stated_is_caught_and_can_follow_from_the_geometry():
    paths, readings = readings_of(pipe(), protrusion=(0.06, 0.06))
    assert failing(conduit_discharge(PIPE, paths, readings)) == {"path_width": "warn"}
    paths = [replace(with_protrusion_to_wall(path, PIPE), distortion_factor=1.004) for path in paths]
    assert conduit_discharge(PIPE, paths, readings).value == pytest.approx(90 * 1.004, rel=1e-5)


def test_a_flat_profile_needs_no_protrusion_correction():
    assert reduced_length_factor(5, (0.1, 0.05), 0) == pytest.approx(1)


@pytest.mark.parametrize(("conduit", "flow"), [(PIPE, pipe()), (DUCT, duct())])
def test_a_survey_in_its_own_coordinates(conduit, flow):
    from scipy.spatial.transform import Rotation

    place, origin = Rotation.from_euler("yz", [32, 140], degrees=True).apply, np.array([500, 200, 310])
    start, end = faces(flow, -1.2, 52, "B", (0.03, 0.05))
    path = surveyed_path(
        "1", (origin + place(end), origin + place(start)), conduit, (origin, origin + place([9, 0, 0]))
    )
    assert (path.elevation, path.angle, *path.protrusion) == pytest.approx((-1.2, 52, 0.03, 0.05))
    assert (path.length, path.plane) == (pytest.approx(np.linalg.norm(end - start)), "B")


def test_the_budget_has_the_sensitivities_of_the_calculation():
    paths, down, up = rig(pipe(), angles=(60, 60))
    given = Settings(uncertainties=Uncertainties(length_percent=0.01, angle=0.01))

    def discharge(paths):
        return conduit_discharge(PIPE, paths, Readings.from_transit_times(paths, down, up), given)

    budget = {source.name: source for source in discharge(paths).budget}
    for name, changed in (
        ("path length", [replace(path, length=path.length * 1.0001) for path in paths]),
        ("path angle", [replace(path, angle=path.angle + 0.01) for path in paths]),
    ):
        moved = 100 * (discharge(changed).value / discharge(paths).value - 1)
        assert budget[name].percent == pytest.approx(moved, rel=1e-3)
        assert not budget[name].default
    assert budget["integration"].default


@pytest.mark.parametrize(("dead", "status"), [([1], "warn"), ([1, 5], "fail")])
def test_dead_paths_are_replaced_openly(dead, status):
    paths, down, up = rig(pipe(skew=(0, 0.2), swirl=0.08))
    down[dead] = 0
    result = conduit_discharge(PIPE, paths, Readings.from_transit_times(paths, down, up))
    assert result.value == pytest.approx(90, rel=1e-4)
    assert failing(result) == {"dead_paths": status}
    assert "A2" in result.notes[0]
    assert "dead paths" in [source.name for source in result.budget]


def test_swapped_cables_fail():
    paths, down, up = rig(pipe())
    down[2], up[2] = up[2], down[2]
    result = conduit_discharge(PIPE, paths, Readings.from_transit_times(paths, down, up))
    assert result.check("path_agreement").status == "fail"
    assert "A3" in result.check("path_agreement").advice


def test_a_mistyped_length_fails():
    paths, down, up = rig(pipe())
    paths[5] = replace(paths[5], length=paths[5].length + 0.1)
    result = conduit_discharge(PIPE, paths, Readings.from_transit_times(paths, down, up))
    assert failing(result) == {"sound_speed_spread": "fail", "path_width": "warn"}


def test_crowded_paths_and_weights_for_another_shape():
    assert failing(conduit_discharge(PIPE, *readings_of(pipe(), (-0.2, -0.1, 0.1, 0.2)))) == {
        "error_gain": "fail"
    }
    result = conduit_discharge(PIPE, *readings_of(pipe()), Settings("owirs"))
    assert failing(result) == {"weights_suit_shape": "warn"}


@pytest.mark.parametrize(
    ("paths", "velocity", "message"),
    [
        ([AcousticPath("a", 2.5)], [1], "outside"),
        ([AcousticPath("a", 1), AcousticPath("b", 1)], [1, 1], "both at 1 m"),
        ([AcousticPath(plane, 0, plane=plane) for plane in "ABC"], [1, 1, 1], "3 planes"),
        ([AcousticPath("a", 0)], [0], "no flow"),
        ([AcousticPath("a", 0)], [1, 2], "1 paths"),
        ([AcousticPath("a", 0), AcousticPath("b", 0, plane="B")], [1, -1], "cancel"),
        ([AcousticPath("a", 0), AcousticPath("b", 0, plane="B")], [1, np.nan], "plane B has no reading"),
        ([AcousticPath("a", 0, protrusion=(0.1, 0.1))], [1], "needs the path's `length`"),
    ],
)
def test_refusals(paths, velocity, message):
    with pytest.raises(CumecError, match=message):
        conduit_discharge(PIPE, paths, Readings(velocity))


def test_an_error_that_two_planes_cannot_see():
    """Cross-flow that differs between the planes does not cancel: here it adds k·mean(y²) to each reading."""
    flow = pipe(cross_flow_growth=0.02)
    result = conduit_discharge(PIPE, *readings_of(flow))
    assert result.value - 90 == pytest.approx(0.02 * 2.5**2 / 4 * PIPE.area, rel=0.01)
    assert shoot(flow, *faces(flow, 0, 45, "A")) == pytest.approx(shoot(flow, *faces(flow, 0, 45, "B")))
