"""A host's visit to a logger on the bench, for either Python: `visit.py BOARD ADC`.

The link's bytes go to the standard output, and what was observed to visit.json.
"""

import array  # noqa: F401  CPython must import these while its own `sys` and `os` are in place.
import binascii
import builtins
import gc
import json
import struct  # noqa: F401
import sys

from tests.firmware.bench import Bench

board, adc = sys.argv[1:]
bench = Bench(board, sys.stdout.buffer.write)
notes = open("visit.json", "w", encoding="utf-8")  # noqa: PTH123, SIM115
seen = {"heap": [], "large": None}
commands = 0


def small(value):
    """The test wraps the firmware's arithmetic in this, to stand in for a 32-bit board's small integers."""
    if bench.locked and board == "portable" and not -(1 << 30) <= value < 1 << 30:
        seen["large"] = value
    return value


builtins.small = small
bench.install()

from cumec_logger import app, wire  # noqa: E402


def wait(milliseconds):
    end = bench.now + 1000 * milliseconds
    while bench.now < end:
        logger.turn()
        bench.sleep_us(200)


def ask(text, milliseconds=20):
    global commands  # noqa: PLW0603
    commands += 1
    bench.typed += wire.command(commands, text)
    logger.turn()
    wait(milliseconds)


def note_heap():
    gc.collect()
    seen["heap"].append(gc.mem_alloc() if hasattr(gc, "mem_alloc") else 0)


back_end = app.this_board()
logger = app.App(back_end)
ask("identify")
bench.typed += b"stray text\r\n#1 stop*00000000\r\n\xff\xfe\r\n"
ask("nonsense")
ask("configure rate=fast")
ask("configure channels=4 rate=500 link=5000")
ask("fill ms=10")
ask(f"configure adc={adc} channels=4 rate=250 meters=8 gate=1 sync=2")

ask("start run=7", 400)
note_heap()
bench.link_room = 0
wait(400)
bench.link_room = 200
wait(400)
if board == "portable":
    back_end._index = wire.MASK - 20  # as after many days
ask("status run=7 ack=2 again=3,6", 400)
note_heap()
ask("stop", 50)

ask("preface offset=0 data=" + binascii.b2a_base64(b"preface").decode().strip())
ask("arm on_gate=1 lead_in_ms=400 duration_ms=500", 2300)
ask("disarm")
ask("list")
ask("read path=/run0001.cumec offset=0", 100)
ask("check path=/run0001.cumec offset=0 size=7")
ask("delete path=/run0001.cumec size=1")
ask("identify")

seen["interrupts"] = bench.interrupts
notes.write(json.dumps(seen))
notes.close()
