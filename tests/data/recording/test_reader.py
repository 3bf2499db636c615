import json
import struct
import tracemalloc
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cumec.data.dataset import Selection
from cumec.data.recording import describe, is_recording, read_in_parts, read_recording, records, stored_site
from cumec.data.recording.frames import Decoder
from cumec.errors import CumecError
from cumec_logger import wire
from tests.rig import record, world_with


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    actions = [(1, lambda recorder: recorder.mark("A"))]
    return record(tmp_path_factory.mktemp("whole") / "run.cumec", world_with(), 4, actions=actions)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("changed") / "run.cumec"

    def save(*parts):
        path.write_bytes(b"".join(parts))
        return path

    return save


def frames_of(path):
    return Decoder().feed(path.read_bytes())


def rebuilt(frame, payload):
    wraps, ticks = divmod(frame.time_us, wire.MASK + 1)
    return bytes(wire.frame(frame.kind, payload, frame.run, frame.sequence, wraps, ticks))


def samples_in(frames):
    return sum(
        (len(frame.payload) - wire.SAMPLES_HEAD_SIZE) // 6 for frame in frames if frame.kind == wire.SAMPLES
    )


def assert_same_where_present(data, whole):
    values = data.channels[0].values
    present = ~np.isnan(values)
    assert np.array_equal(values[present], whole.data.channels[0].values[: values.size][present])
    assert np.array_equal(
        data.channels[0].time[: whole.data.facts["samples"]], whole.data.channels[0].time[: values.size]
    )


@given(st.floats(0.1, 1))
def test_a_file_cut_anywhere_gives_every_whole_frame(whole, saved, share):
    content = whole.path.read_bytes()
    size = int(share * len(content))
    data = read_recording(saved(content[:size]))
    kept = [frame for frame in frames_of(whole.path) if frame.offset + len(frame.raw) <= size]
    assert data.facts["samples"] == samples_in(kept)
    assert data.facts["damaged_frames"] == (sum(len(frame.raw) for frame in kept) < size)
    assert_same_where_present(data, whole)


@settings(max_examples=100)
@given(st.floats(0, 1), st.integers(1, 1200), st.sampled_from([0, 0xFF, 0x55]))
def test_a_file_damaged_anywhere_gives_every_intact_frame_and_counts_the_rest(
    whole, saved, share, length, filler
):
    content = bytearray(whole.path.read_bytes())
    start = int(share * (len(content) - length))
    content[start : start + length] = bytes([filler]) * length
    path, frames = saved(content), frames_of(whole.path)
    intact = [frame for frame in frames if content[frame.offset :].startswith(frame.raw)]
    data = read_recording(path)
    assert is_recording(path)
    assert stored_site(path) == stored_site(whole.path)
    assert (data.channels[0].name, [mark.label for mark in data.marks]) == ("ap0", ["A"])
    assert data.facts["samples"] == samples_in(intact)
    if any(frame.kind == wire.END for frame in intact):
        assert data.facts["samples"] + data.facts["lost_samples"] == whole.data.facts["samples"]
    else:
        assert any("no proper end" in note for note in data.notes)
    assert (len(intact) < len(frames)) <= data.facts["damaged_frames"] <= len(frames) - len(intact)
    assert data.facts["damaged_frames"] >= data.facts["lost_frames"]
    assert_same_where_present(data, whole)


@given(st.randoms(use_true_random=False))
def test_the_order_and_repetition_of_frames_do_not_matter(whole, saved, random):
    frames = [frame.raw for frame in frames_of(whole.path)]
    frames += random.sample(frames, 10)
    random.shuffle(frames)
    data = read_recording(saved(*frames))
    assert np.array_equal(data.channels[1].values, whole.data.channels[1].values)
    assert np.array_equal(data.pulses[1].time, whole.data.pulses[1].time)


@settings(max_examples=60)
@given(st.data())
def test_nonsense_under_a_right_crc_gives_a_reading_or_a_message_in_little_memory(whole, saved, data):
    frames = frames_of(whole.path)
    parts = [frame.raw for frame in frames]
    for number in data.draw(st.lists(st.integers(0, len(frames) - 1), min_size=1, max_size=4)):
        payload = bytearray(frames[number].payload)
        at = data.draw(st.integers(0, min(len(payload), 200)))
        payload[at : at + data.draw(st.integers(0, 4))] = data.draw(
            st.binary(max_size=4) | st.just(b"99999999")
        )
        parts[number] = rebuilt(frames[number], payload)
    path = saved(*parts)
    tracemalloc.start()
    with suppress(CumecError):
        describe(path)
        read_recording(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6


def test_a_false_index_causes_no_large_allocation(whole, saved):
    block = next(frame for frame in frames_of(whole.path) if frame.kind == wire.SAMPLES)
    path = saved(whole.path.read_bytes(), rebuilt(block, struct.pack("<I", 100_000_000) + block.payload[4:]))
    with pytest.raises(CumecError, match="most of this recording is a gap"):
        read_recording(path)
    assert describe(path)["lost_samples"] == 100_000_000 - whole.data.facts["samples"]
    assert sum(part.facts["samples"] for part in read_in_parts(path)) == 400 + samples_in([block])
    assert read_recording(path, Selection(end=4)).facts["samples"] == 400


def test_a_sample_that_the_logger_marks_missing_is_a_gap(whole, saved):
    frames = frames_of(whole.path)
    block = next(frame for frame in frames if frame.kind == wire.SAMPLES)
    payload = bytearray(block.payload)
    payload[12 + 6 * 2 : 12 + 6 * 4] = (wire.MISSING & 0xFFFFFF).to_bytes(3, "little") * 4
    data = read_recording(
        saved(*(rebuilt(block, payload) if frame is block else frame.raw for frame in frames))
    )
    assert np.flatnonzero(np.isnan(data.channels[0].values)).tolist() == [2, 3]
    assert [(gap.start, gap.samples) for gap in data.gaps] == [(0.02, 2)]


@given(st.integers(1, 500), st.floats(0, 1.9), st.floats(2, 5))
def test_a_window_and_its_averages_are_those_of_the_whole(whole, most, start, end):
    channel = whole.data.channels[0]
    inside = (channel.time >= start - 1e-8) & (channel.time < end - 1e-8)
    data = read_recording(whole.path, Selection(start=start, end=end), most)
    starts = np.arange(0, inside.sum(), data.facts.get("samples_averaged", 1))
    assert data.channels[0].values.size <= most
    for ours, full in ((data.channels[0].values, channel.values), (data.channels[0].time, channel.time)):
        assert ours == pytest.approx(
            np.add.reduceat(full[inside], starts) / np.diff(starts, append=inside.sum())
        )


@given(st.floats(0.1, 3.9))
def test_the_pulses_of_two_windows_add_up_to_those_of_the_whole(whole, cut):
    parts = [
        read_recording(whole.path, part).pulses[0] for part in (Selection(end=cut), Selection(start=cut))
    ]
    assert np.array_equal(np.concatenate([part.total for part in parts]), whole.data.pulses[0].total)
    assert sum(part.bounces for part in parts) == whole.data.pulses[0].bounces


def test_a_newer_format_gets_a_clear_message(whole, saved):
    header = bytes(
        wire.frame(records.HEADER, json.dumps({"format": records.FORMAT + 1, "cumec": 7}).encode())
    )
    path = saved(header, whole.path.read_bytes())
    for reader in (read_recording, stored_site):
        with pytest.raises(CumecError, match="a newer cumec wrote this recording"):
            reader(path)


@pytest.mark.parametrize("size", [0, 5, 300])
def test_a_file_with_no_run_gets_a_clear_message(whole, saved, size):
    with pytest.raises(CumecError, match="holds no run"):
        read_recording(saved(whole.path.read_bytes()[:size]))
