"""The firmware's commands, through the simulated link."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cumec.device.link import NoAnswer, connect
from cumec.device.setup import site_loggers, true_rate
from cumec.errors import CumecError
from cumec_logger import wire
from tests.rig import record, site_for, world_with

VERBS = [
    "identify",
    "configure",
    "start",
    "stop",
    "status",
    "fill",
    "preface",
    "arm",
    "disarm",
    "resume",
    "list",
    "read",
    "check",
    "delete",
    "what",
]
KEYS = [
    "run",
    "ms",
    "ack",
    "again",
    "rate",
    "channels",
    "meters",
    "gate",
    "sync",
    "adc",
    "pins.adc",
    "pins.meters",
    "pins.x",
    "path",
    "offset",
    "size",
    "data",
    "first",
    "on_gate",
    "lead_in_ms",
    "duration_ms",
    "link",
    "debounce_us",
]
VALUES = st.sampled_from(
    ["", "0", "1", "2", "-1", "500", "1,2,3", "x", "9" * 30, "/run0001.cumec", "/main.py", "é"]
)


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(st.sampled_from(VERBS), st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=4)),
        max_size=8,
    )
)
def test_any_command_is_answered_and_leaves_the_logger_alive(commands):
    world = world_with()
    with connect(world, world.names[0]) as link:
        for verb, arguments in commands:
            try:
                link.finish(
                    link.asking(" ".join([verb, *(f"{key}={value}" for key, value in arguments.items())]))
                )
            except CumecError as error:
                assert not isinstance(error, NoAnswer)
        assert link.ask("identify")["board"] == "portable"


def test_a_repeated_line_is_answered_again_but_carried_out_once():
    world = world_with()
    with connect(world, world.names[0]) as link:
        link.ask("configure channels=1")
        answers = []
        for _ in range(2):
            world.boards[0].cable.host_write(world.now(), wire.command(5, "start run=9"))
            world.sleep(0.05)
            frames = link.decoder.feed(
                b"".join(piece for _, piece in world.boards[0].cable.host_read(world.now()))
            )
            answers += [frame.raw for frame in frames if frame.kind == wire.REPLY]
    assert len(answers) == 2
    assert answers[0] == answers[1]
    assert b"error" not in answers[0]


def prepared(world, **settings):
    with site_loggers(site_for(world, **settings), world, world.names) as (logger,):
        return logger.prepare()


def test_the_rate_reported_is_the_true_one(tmp_path):
    world = world_with()
    outcome = record(tmp_path / "run.cumec", world, 3, site_for(world, rate=300))
    true_time = outcome.truth()[0]
    assert true_rate(outcome.recorder.facts[0]) == pytest.approx(1 / (true_time[1] - true_time[0]))
    assert outcome.data.facts["loggers"][0]["rate_hz"] == pytest.approx(1000 / 3)


def test_a_rate_past_the_board_is_refused_with_the_highest():
    with pytest.raises(CumecError, match="highest rate that works is 1000 S/s"):
        prepared(world_with(), rate=4000)


def test_a_rate_past_the_link_is_refused_with_one_that_works(tmp_path):
    slow = {"loggers": [{"link_rate": 11_520}], "channels": 4}
    with pytest.raises(CumecError, match=r"the link.*highest rate that works is 500 S/s"):
        prepared(world_with(**slow), rate=1000)
    world = world_with(**slow)
    assert record(tmp_path / "run.cumec", world, 5, site_for(world, rate=500)).data.facts["lost_samples"] == 0


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("pins = { gate = 1 }", "pin 1 is set for both"),
        ("pins = { adc = [26] }", "1 pins, but 2 are needed"),
        ("pins = { adc = [20, 21] }", "ADC"),
        ("pins = { gait = 20 }", "no pin role gait"),
        ('adc = "ads131m04"', "no adc ads131m04"),
        ('board = "pico"', 'should be "pico"'),
        ('id = "abc"', "should have the id abc"),
    ],
)
def test_a_wrong_setting_is_refused_before_the_run(extra, message):
    with pytest.raises(CumecError, match=message):
        prepared(world_with(), extra=extra)
