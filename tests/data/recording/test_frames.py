import tracemalloc

from hypothesis import given
from hypothesis import strategies as st

from cumec.data.recording.frames import Decoder
from cumec_logger import wire

FRAMES = st.builds(wire.frame, st.integers(0, 255), st.binary(max_size=80), st.integers(0, wire.MASK)).map(
    bytes
)
FALSE_STARTS = st.tuples(FRAMES, st.integers(1, 23)).map(lambda pair: pair[0][: pair[1]])
RUBBISH = st.one_of(
    st.binary(max_size=30), FALSE_STARTS, st.just(wire.SYNC + b"\x01\x02\xff\x0f" + bytes(20))
)


def decoded(stream, piece):
    decoder = Decoder()
    frames = [frame for at in range(0, len(stream), piece) for frame in decoder.feed(stream[at : at + piece])]
    return frames + decoder.finish(), decoder


@given(st.lists(st.tuples(RUBBISH, FRAMES), max_size=8), RUBBISH, st.integers(1, 200))
def test_every_intact_frame_is_found_whatever_lies_between_and_however_it_is_cut(pairs, tail, piece):
    stream = b"".join(rubbish + frame for rubbish, frame in pairs) + tail
    frames, decoder = decoded(stream, piece)
    assert [frame.raw for frame in frames] == [frame for _, frame in pairs]
    assert all(stream[frame.offset :].startswith(frame.raw) for frame in frames)
    assert decoder.damaged >= sum(bool(rubbish) for rubbish, _ in pairs) + bool(tail)
    assert not decoder.waiting


@given(FRAMES, st.data())
def test_a_frame_with_any_byte_changed_is_counted_and_not_passed_on(frame, data):
    spoiled = bytearray(frame)
    spoiled[data.draw(st.integers(0, len(frame) - 1))] ^= data.draw(st.integers(1, 255))
    frames, decoder = decoded(frame + bytes(spoiled) + frame, 1000)
    assert ([each.raw for each in frames], decoder.damaged) == ([frame, frame], 1)


def test_the_clock_s_wraps_are_undone():
    (frame,) = Decoder().feed(bytes(wire.frame(wire.END, b"", wraps=3, ticks=5)))
    assert frame.time_us == 3 * 2**30 + 5


def test_false_lengths_do_not_make_it_grow():
    decoder, piece = Decoder(), (wire.SYNC + b"\x01\x02\xff\xff" + wire.SYNC + b"\x01\x02\x00\x10") * 100
    tracemalloc.start()
    found = sum(len(decoder.feed(piece)) for _ in range(100))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (found, decoder.damaged > 19_000) == (0, True)
    assert peak < 8 * wire.MAX_PAYLOAD
