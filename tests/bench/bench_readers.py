"""Reading 100 MB of CSV beside pandas, and what a small file costs.

Run as `python -m tests.bench.bench_readers`. The two take turns, and each pair gives a ratio, because a
machine's speed drifts. Both use several threads, so CPU time is shown beside the time that a user waits.
A command reads its file once in a new process, and pays for its parser's import, so that is timed too.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from cumec.data.readers import read

SIZE, TARGET, PAIRS, COLD_PAIRS = 100_000_000, 1.0, 9, 3
HEAVY = ("pandas", "charset_normalizer", "nptdms", "python_calamine")
HEADER = "time [s],p1 [kPa],p2 [kPa],gate [%]\n"


def rows(clock):
    """Return a function that writes a stretch of a trace, with this first column."""
    noise = np.random.default_rng(1).normal(size=(10_000, 2))
    tails = [f",{400 + a:.3f},{963 + b:.3f},90.0\n" for a, b in noise]
    return lambda start: "".join(map(str.__add__, clock(start + np.arange(len(tails))), tails))


def seconds(numbers):
    return [f"{number / 500:.3f}" for number in numbers.tolist()]


def stamps(numbers):
    return np.char.replace(
        (np.datetime64("2024-02-01T23:00", "ms") + 2 * numbers).astype(str), "T", " "
    ).tolist()


FORMS = {
    "plain": (seconds, lambda text: text, {}),
    "semicolons, decimal commas, CRLF": (
        seconds,
        lambda text: text.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        {"sep": ";", "decimal": ","},
    ),
    "some cells empty or NaN": (
        seconds,
        lambda text: text.replace(",400.000", ",").replace("963.001", "NaN"),
        {},
    ),
    "some cells n/a": (seconds, lambda text: text.replace(",400.000", ",n/a"), {}),
    "UTF-8 with a mark": (seconds, lambda text: text.replace("time", "\ufefftime"), {}),
    "dates and times, which pandas leaves as text": (stamps, lambda text: text, {}),
}


def spent(work, *arguments, **options):
    """Return the seconds waited, and those of CPU."""
    begun = np.array([time.perf_counter(), time.process_time()])
    work(*arguments, **options)
    return [time.perf_counter(), time.process_time()] - begun


def cold(before, work, path):
    """Return the seconds that a new process takes over the work."""
    script = f"import sys, time; {before}; t = time.perf_counter(); {work}; print(time.perf_counter() - t)"
    return float(subprocess.run([sys.executable, "-c", script, path], capture_output=True, check=True).stdout)


def compare(path, name, clock, dialect, options):
    stretch, count = rows(clock), 0
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(dialect(HEADER))
        while file.tell() < SIZE:
            file.write(dialect(stretch(count)))
            count += 10_000
    data = read(path)
    assert abs(data.time_of(data.channel("p1"))[-1] - (count - 1) / 500) < 1e-6
    assert len(data.channel("p1").values) == count
    pairs = np.array([(spent(read, path), spent(pd.read_csv, path, **options)) for _ in range(PAIRS)])
    (low, _), (waited, cpu), (high, _) = np.percentile(pairs[:, 0] / pairs[:, 1], [25, 50, 75], axis=0)
    first = np.median(
        [
            cold("from cumec.data.readers import read", "read(sys.argv[1])", path)
            / cold("import numpy", f"import pandas; pandas.read_csv(sys.argv[1], **{options})", path)
            for _ in range(COLD_PAIRS)
        ]
    )
    print(
        f"{name:45} {np.median(pairs[:, 0, 0]):.2f} s, {waited:.2f} x pandas (target {TARGET}; quartiles "
        f"{low:.2f} to {high:.2f}), CPU {cpu:.2f} x; in a new process {first:.2f} x"
    )


def small(path):
    """A two-minute trace must not pay for the libraries that large or other files need."""
    path.write_text(HEADER + "".join(map(rows(seconds), range(0, 60_000, 10_000))), encoding="utf-8")
    script = "import sys; from cumec.data.readers import read; read(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True, check=True)
    heavy = ", ".join(name for name in HEAVY if name in loaded.stdout.split()) or "none"
    print(
        f"two minutes at 500 S/s: {min(spent(read, path)[0] for _ in range(3)):.3f} s; heavy imports: {heavy}"
    )


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trace.csv")
        small(path)
        for name, form in FORMS.items():
            compare(path, name, *form)


if __name__ == "__main__":
    main()
