"""Several loggers in one recording."""

import math

import pytest

from cumec.calculate.current_meter import current_meter
from cumec.data.dataset import Selection
from cumec.data.site import parse_site
from cumec.data.site.toml import validate
from cumec.device.setup import site_loggers
from cumec.errors import CumecError
from cumec_sim.scenario import Scenario
from cumec_sim.world import World
from tests.rig import record, site_for, world_with

DRIFTS = [{"drift_ppm": 50}, {"drift_ppm": -50, "first_wrap": 7}]


def test_four_loggers_on_a_wire_agree_within_a_tenth_of_a_sample(tmp_path):
    world = world_with(loggers=[*DRIFTS, {"drift_ppm": 150}, {}], meters=15, channels=1)
    outcome = record(tmp_path / "run.cumec", world, 30, site_for(world, rate=500, sync=True))
    assert len(outcome.data.pulses) == 60
    for board in (1, 2, 3):
        facts = outcome.data.facts["loggers"][board]
        assert facts["timed_by"] == "the sync wire"
        assert outcome.time_errors(board).max() < facts["clock_error_s"] < 0.0002


@pytest.mark.parametrize("duration", [10, 90])
def test_with_no_wire_the_stated_error_covers_the_true_one(tmp_path, duration):
    outcome = record(tmp_path / "run.cumec", world_with(loggers=DRIFTS, meters=0), duration)
    assert outcome.data.facts["loggers"][1]["timed_by"] == "the host's clock"
    assert outcome.time_errors(1).max() < outcome.data.channel("bp0").clock_error < 0.02
    assert outcome.data.channel("ap0").clock_error == 0


def test_a_broken_wire_is_named(tmp_path):
    world = world_with(loggers=DRIFTS, sync_wire=False)
    outcome = record(tmp_path / "run.cumec", world, 6, site_for(world, sync=True))
    assert any('"b" shares too few sync edges' in note for note in outcome.data.notes)
    assert outcome.time_errors(1).max() < outcome.data.channel("bp0").clock_error


@pytest.mark.parametrize("restarted", [1, 2])
def test_the_wire_carries_the_time_axis_past_a_restart(tmp_path, restarted):
    world = world_with(loggers=DRIFTS, faults=[{"kind": "restart", "at": 8, "lasts": 2, "logger": restarted}])
    outcome = record(tmp_path / "run.cumec", world, 20, site_for(world, rate=500, sync=True))
    assert [gap.logger for gap in outcome.data.gaps] == ["ab"[restarted - 1]]
    assert max(outcome.time_errors(board).max() for board in (0, 1)) < 0.0002


def test_one_logger_s_outage_does_not_hold_up_the_other(tmp_path):
    faults = [{"kind": "unplug", "at": 3, "lasts": 20, "renamed": True}]
    world = world_with(loggers=[{}, {"ring_bytes": 16_384}], faults=faults)
    assert not record(tmp_path / "run.cumec", world, 25, site_for(world, rate=500)).data.gaps


def test_ids_pair_loggers_with_ports_in_any_order():
    world = world_with(loggers=DRIFTS)
    text = site_for(world).text.replace('name = "b"', f'name = "b"\nid = "{world.boards[1].unique_id.hex()}"')
    with site_loggers(parse_site(text), world, world.names[::-1]) as loggers:
        assert [logger.link.name for logger in loggers] == world.names


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            '[[loggers]]\nchannels = ["p"]\n[[loggers]]\nchannels = ["q"]',
            'more than one logger is called "logger"',
        ),
        ('[[loggers]]\nchannels = ["p", "P"]', 'more than one input is called "p"'),
        ("[[loggers]]\nrate = 5", "has no input"),
        ('[[loggers]]\ngate = "g"\nsync = "listen"', "exactly one logger"),
    ],
)
def test_loggers_that_do_not_fit_together_are_refused(text, message):
    with pytest.raises(CumecError, match=message):
        parse_site(text)


def test_a_cross_of_57_meters_on_four_loggers_gives_the_true_discharge(tmp_path):
    radii = [3.125 * math.sqrt(n / 7.44) for n in range(1, 8)]
    places = [(0, 0)] + [(radius, 45 * spoke) for spoke in range(8) for radius in radii]
    meters = [
        {"x": r * math.cos(math.radians(angle)), "y": r * math.sin(math.radians(angle))}
        for r, angle in places
    ]
    scenario = {"discharge": 100, "section": {"shape": "circle", "diameter": 6.25, "skew_x": 0.05}}
    scenario["loggers"] = [{"meters": meters[at : at + 16], "drift_ppm": 2 * at} for at in range(0, 57, 16)]
    world = World(validate(Scenario, scenario, "cross"))
    text = site_for(world, sync=True).text + '[current_meter]\nshape = "circle"\ndiameter = 6.25\n'
    text += "calibrations.propeller = { a = 0.25, b = 0.01 }\n"
    for number, (radius, angle) in enumerate(places):
        text += f"meters.{'abcd'[number // 16]}m{number % 16} = {{ radius = {radius}, angle = {angle} }}\n"
    site, actions = parse_site(text), [(2, lambda recorder: recorder.mark("100 %"))]
    outcome = record(tmp_path / "run.cumec", world, 12, site, actions)
    result = current_meter([outcome.path], site, Selection("100 %"))
    assert result.value == pytest.approx(100, rel=0.003)
    assert len(result.details["points"]) == 57
