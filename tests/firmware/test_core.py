"""The parts of the firmware's core that need no board."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cumec_logger import wire
from cumec_logger.contacts import Contacts
from cumec_logger.ring import Ring

WORD = st.text("abcdefghijklmnopqrstuvwxyz_.0123456789,/+", min_size=1, max_size=12)


@given(st.integers(0, wire.MASK), WORD, st.dictionaries(WORD, WORD, max_size=6), st.binary(max_size=20))
def test_a_command_is_parsed_back_whatever_came_before_it(number, verb, arguments, rubbish):
    line = wire.command(number, " ".join([verb, *(f"{key}={value}" for key, value in arguments.items())]))
    assert wire.parse_command(rubbish + line.rstrip()) == (number, verb, arguments)


@given(st.data())
def test_a_command_with_any_byte_changed_is_ignored(data):
    line = bytearray(wire.command(7, "delete path=/run0001.cumec size=10").rstrip())
    line[data.draw(st.integers(0, len(line) - 1))] ^= data.draw(st.integers(1, 255))
    assert wire.parse_command(bytes(line)) is None


@given(st.binary(max_size=600))
def test_rubbish_is_no_command(line):
    assert wire.parse_command(line) is None


@given(st.lists(st.tuples(st.integers(0, 1500), st.integers(0, 300), st.integers(0, 3)), max_size=120))
def test_the_ring_keeps_its_newest_frames_intact(steps):
    ring, made = Ring(4096), []
    for length, spare, released in steps:
        made.append(bytes(wire.frame(wire.SAMPLES, bytes([len(made)]) * length, 1, len(made))))
        ring.reserve(len(made[-1]) + spare)[: len(made[-1])] = made[-1]
        ring.commit()
        assert ring.oldest < ring.next == len(made)
        assert [bytes(ring.frame(n)) for n in range(ring.oldest, ring.next)] == made[ring.oldest :]
        assert ring.used == sum(map(len, made[ring.oldest :]))
        ring.release(ring.oldest + released // 2)


@pytest.mark.parametrize("start", [0, wire.MASK - 10_000])
def test_a_bouncing_closure_counts_once_at_its_first_edge_and_a_spike_never(start):
    contacts = Contacts()
    contacts.reset(levels=1, debounce_us=1000)
    spike = [(2000, 0), (2050, 1)]
    closure = [(9000, 0), (9200, 1), (9900, 0), (10_400, 1), (10_500, 0)]
    opening = [(20_000, 1), (20_100, 0), (20_200, 1)]
    for time, level in spike + closure + opening:
        contacts.change(0, level, (start + time) & wire.MASK)
    contacts.settle((start + 30_000) & wire.MASK)
    assert (contacts.totals[0], contacts.times[0]) == (1, (start + 9000) & wire.MASK)
    assert (contacts.bounces[0], contacts.levels) == (7, 1)
