"""Reading long recordings: against a bare CRC-32 at one hour, and time and memory at ten (Linux, macOS)."""

import json
import os
import subprocess
import sys
import tempfile
import time
import zlib
from pathlib import Path

from cumec.data import recording
from cumec.data.readers import read
from tests.bench import long_recording


def best(work, times=3):
    def once():
        recording._open.cache_clear()
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    return min(once() for _ in range(times))


def measured(*command):
    """Return a command's CPU time [s], its peak memory [MB] and what it printed."""
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        line = [sys.executable, "-m", *map(str, command)]
        child = subprocess.Popen(line, stdin=subprocess.DEVNULL, stdout=output, stderr=errors)
        _, status, usage = os.wait4(child.pid, 0)
        output.seek(0)
        errors.seek(0)
        assert status == 0, errors.read().decode()[-2000:]
        megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
        return usage.ru_utime + usage.ru_stime, megabytes, output.read().decode()


def commands(folder, hours):
    path, table = folder / f"{hours}.cumec", folder / "export.csv"
    figures = {"record": measured("tests.bench.fast_logger", 3600 * hours, path)}
    figures["info"] = measured("cumec", "info", path, "--json")
    figures["gibson"] = measured("cumec", "gibson", path, "--json")
    figures["export"] = measured("cumec", "export", path, "-o", table)
    assert json.loads(figures["info"][2])["samples"] == 3600 * hours * long_recording.RATE
    assert abs(json.loads(figures["gibson"][2])["discharge_m3s"] / long_recording.DISCHARGE - 1) < 1e-3
    table.unlink()
    path.unlink()
    return figures


with tempfile.TemporaryDirectory() as name:
    # The commands come first: a child's peak memory starts from what its parent held.
    long = int(sys.argv[1]) if len(sys.argv) > 1 else 10
    one, many = commands(Path(name), 1), commands(Path(name), long)
    print(f"{'':8}{'CPU s, 1 h':>12}{f'{long} h':>8}{'ratio':>7}{'peak MB':>9} (target 300)")
    for command, (seconds, megabytes, _) in many.items():
        short = one[command][0]
        print(f"{command:8}{short:12.1f}{seconds:8.1f}{seconds / short:7.1f}{megabytes:9.0f}")
    hour = long_recording.write(Path(name, "hour.cumec"), 3600)
    bare, ours = best(lambda: zlib.crc32(hour.read_bytes())), best(lambda: read(hour))
    print(f"An hour of 4 × 4 kS/s ({hour.stat().st_size / 1e6:.0f} MB) into calibrated arrays: {ours:.2f} s,")
    print(f"{ours / bare:.1f} times reading it and taking its CRC-32 (target 8)")
