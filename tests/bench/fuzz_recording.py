"""Coverage-guided fuzzing of the frame decoder and the recording reader. It needs `pip install atheris`.

python -m tests.bench.fuzz_recording decoder|reader -max_total_time=300 -malloc_limit_mb=200
"""

import struct
import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["cumec"]):
    from cumec.data.recording import describe, read_in_parts, read_recording, reader, stored_site  # noqa: F401
    from cumec.data.recording.frames import Decoder
    from cumec.errors import CumecError
    from cumec_logger import wire

SEEDS = [Decoder().feed(path.read_bytes()) for path in sorted(Path("tests/frozen").glob("[st]*.cumec"))]


def decoder(data):
    whole, pieces = Decoder(), Decoder()
    stream = data.replace(b"F", SEEDS[0][0].raw).replace(b"S", wire.SYNC)
    size = 1 + sum(data[:1])
    one = whole.feed(stream) + whole.finish()
    other = [frame for at in range(0, len(stream), size) for frame in pieces.feed(stream[at : at + size])]
    assert one == other + pieces.finish()
    assert len(one) >= data.count(b"F")


def recording(data):
    """Change frames and seal them again, or nothing would get past the CRC."""
    choices = atheris.FuzzedDataProvider(data)
    frames = [bytearray(frame.raw) for frame in choices.PickValueInList(SEEDS)]
    while choices.remaining_bytes() > 2 and frames:
        number = choices.ConsumeIntInRange(0, len(frames) - 1)
        frame, action = frames[number], choices.ConsumeIntInRange(0, 9)
        if action == 0:
            frames = [other for other in frames if other[3] != frame[3] or other[8:12] != frame[8:12]]
        elif action == 1:
            del frames[number : number + choices.ConsumeIntInRange(1, 60)]
        else:
            at = choices.ConsumeIntInRange(3, len(frame) - 5)
            new = choices.ConsumeBytes(action // 2)
            frame[at : at + (len(new) if action % 2 else choices.ConsumeIntInRange(0, 4))] = new
            frame += bytes(max(0, wire.OVERHEAD - len(frame)))
            _, _, kind, _, wraps, run, sequence, ticks = struct.unpack_from(wire.HEADER, frame)
            frames[number] = wire.frame(kind, frame[20:-4][: wire.MAX_PAYLOAD], run, sequence, wraps, ticks)
    path.write_bytes(b"".join(frames))
    for read in (stored_site, describe, read_recording, lambda path: list(read_in_parts(path))):
        with suppress(CumecError):
            read(path)


with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "run.cumec")
    warnings.simplefilter("error", RuntimeWarning)
    atheris.Setup([sys.argv[0], *sys.argv[2:]], {"decoder": decoder, "reader": recording}[sys.argv[1]])
    atheris.Fuzz()
