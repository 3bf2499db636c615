"""Several loggers in one recording."""

import pytest

from cumec.data.site import parse_site
from cumec.device.setup import site_loggers
from cumec.errors import CumecError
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
