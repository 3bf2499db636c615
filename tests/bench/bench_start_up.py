"""How long a command takes, from start to exit, against importing numpy."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from cumec_sim.plant import Plant
from cumec_sim.scenario import BUILT_IN, load_scenario

CUMEC = Path(sys.executable).with_name("cumec")
ROUNDS = 9


def write_trace(path):
    """Write two minutes at 500 S/s, as a user's own instrument would."""
    plant, seconds = Plant(load_scenario("gibson", duration=120)), np.arange(60_000) / 500
    noise = np.random.default_rng(0).normal(0, 0.1, (2, seconds.size))
    pressures = np.array([plant.measure(tap, seconds) for tap in ("upstream", "downstream")]) / 1000 + noise
    gate = np.interp(seconds, [22, 29.2, 34], [100, 15, 0])
    header = "time [s],p1 [kPa],p2 [kPa],gate [%]"
    np.savetxt(path, np.column_stack([seconds, *pressures, gate]), "%.3f", ",", header=header, comments="")


def seconds_for(command):
    began = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


with tempfile.TemporaryDirectory() as folder:
    write_trace(trace := Path(folder, "trace.csv"))
    jobs = {
        "import numpy": ([sys.executable, "-c", "import numpy"], 1),
        "cumec --help": ([CUMEC, "--help"], 2),
        "cumec gibson, 2 min at 500 S/s": ([CUMEC, "gibson", trace, "--site", BUILT_IN / "site.toml"], 10),
    }
    times = np.median([[seconds_for(command) for command, _ in jobs.values()] for _ in range(ROUNDS)], axis=0)
for (name, (_, target)), seconds in zip(jobs.items(), times, strict=True):
    print(f"{name:32}{seconds:6.3f} s{seconds / times[0]:6.1f} times (target {target})")
