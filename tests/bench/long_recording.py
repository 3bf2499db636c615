"""Long recordings of 4 channels at 4 kS/s and 16 meters, written as a Pico would send them."""

import json
import struct
from datetime import datetime

import numpy as np

from cumec.data.recording import records
from cumec.data.site import parse_site
from cumec_logger import wire
from cumec_sim.plant import Plant
from cumec_sim.scenario import load_scenario

RATE, BLOCK, RUN = 4000, 340, 7
DISCHARGE = 72
SITE = parse_site(
    f"""
[water]
density = 999.7
[[loggers]]
adc = "ads131m04"
rate = {RATE}
channels = ["p1", "p2", "p3", "p4"]
meters = {[f"m{n}" for n in range(16)]}
[gibson]
upstream = "p1"
downstream = "p2"
leakage = 0.25
segments = [{{ length = 40, diameter = 4.6 }}, {{ length = 80, diameter = 4.2 }}]
"""
    + "".join(
        f'[sensors.p{n}]\nshunt = 50\ncalibration = [["4 mA", "0 kPa"], ["20 mA", "1600 kPa"]]\n'
        for n in (1, 2, 3, 4)
    )
)
SETTINGS = {
    "logger": 0,
    "board": "pico",
    "adc": "ads131m04",
    "channels": 4,
    "meters": 16,
    "gate": 0,
    "sync": 0,
}
SETTINGS |= {
    "period": [250, 1],
    "microvolts": [1_200_000, 1 << 23],
    "rails": [-8388607, 8388607],
    "start": [0, 0],
    "first": 0,
}


def frames(seconds):
    """Yield the kind, time and payload of each frame. The gate closes 100 s before the end."""
    plant, closing = Plant(load_scenario("gibson", duration=130)), seconds - 122
    noise = np.random.default_rng(0).normal(0, 300, (1 << 16, 4))
    total, reported = seconds * RATE, 0
    yield wire.SETTINGS, 0, json.dumps(SETTINGS).encode()
    for first in range(0, total, 100 * BLOCK):
        index = np.arange(first, min(total, first + 100 * BLOCK))
        pascals = [
            plant.measure(what, np.maximum(index / RATE - closing, 0)) for what in ("upstream", "downstream")
        ]
        counts = (0.2 + 0.8 * np.column_stack(pascals * 2) / 1.6e6) / 1.2 * 2**23 + noise[
            index * 31 % len(noise)
        ]
        packed = counts.astype("<i4").view("u1").reshape(-1, 4, 4)[:, :, :3].tobytes()
        for at in range(0, index.size, BLOCK):
            now = (first + min(at + BLOCK, index.size)) * 250
            yield (
                wire.SAMPLES,
                now,
                struct.pack(wire.SAMPLES_HEAD, first + at, 0, 0) + packed[12 * at : 12 * (at + BLOCK)],
            )
            if now - reported >= 250_000:
                reported = now
                entry = struct.pack(wire.ENTRY, now // 10_000, now // 10_000 * 10_000 & wire.MASK, 0)
                yield wire.PULSES, now, bytes(8) + entry * 16 + bytes(12)
    yield wire.END, total * 250, json.dumps({"samples": total, "cause": "duration"}).encode()


def sealed(seconds, run=RUN):
    for sequence, (kind, time, payload) in enumerate(frames(seconds)):
        yield time, wire.frame(kind, payload, run, sequence, *divmod(time, wire.MASK + 1))


def write(path, seconds):
    with path.open("wb") as file:
        file.write(records.preface(SITE.text, SITE.loggers, datetime(2026, 1, 1)))
        file.writelines(frame for _, frame in sealed(seconds))
    return path
