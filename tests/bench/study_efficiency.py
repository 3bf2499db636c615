"""Untidy efficiency tests of simulated turbines and pumps, from files as a user would.

Each test is judged by its weighted mean and by each point, and a Kaplan's by its cam and gain too.
Run as `python -m tests.bench.study_efficiency [RUNS] [FIRST_SEED]`.
"""

import sys
from pathlib import Path
from statistics import NormalDist
from tempfile import TemporaryDirectory

import numpy as np

from cumec.calculate.efficiency import efficiency
from cumec.data.site import parse_site
from cumec.errors import CumecError
from tests.bench.efficiency_plants import francis, kaplan, pump
from tests.bench.verdict import Outcome, verdict
from tests.tables import write_table

SOUND = {
    **dict.fromkeys(
        ("Francis", "fitted curve", "rope dip", "two heads", "generator losses", "Pelton"), francis
    ),
    "pump at several speeds": pump,
    **dict.fromkeys(("Kaplan", "Kaplan, index"), kaplan),
}
FAULTY = {
    **dict.fromkeys(("one bad reading", "unsteady river", "meter off, with a second"), francis),
    "Kaplan, one bad reading": kaplan,
}
TITLES = (
    "The weighted mean efficiency",
    "The efficiency at each point",
    "The gate's best opening, in percent of its stroke",
    "The mean gain over the cam as found",
    "The relative efficiency at each point of an index test",
)
# One exponent tilts all of a test's points alike, so it takes many tests to count how often they hold.
INDEX = {"Francis, index": francis}


def figures(trial, details):
    """Yield each figure's title, its error and its uncertainty."""
    if trial.weighted and "weighted_efficiency_percent" in details:
        error = 100 * (details["weighted_efficiency_percent"] / trial.weighted - 1)
        yield TITLES[0], error, details["weighted_uncertainty_percent"]
    rows, key = details["points"], "efficiency_percent" if trial.weighted else "relative_efficiency_percent"
    found, true = np.array([row[key] for row in rows]), trial.points
    true = true if trial.weighted else 100 * true / true[found.argmax()]
    for row, error in zip(rows, 100 * (found / true - 1), strict=True):
        if row["uncertainty_percent"]:
            yield TITLES[1 if trial.weighted else 4], error, row["uncertainty_percent"]
    for row in details.get("cam", ()):
        error = row["best_gate_percent"] - trial.cam(row["blade_deg"], row["net_head_m"])
        yield TITLES[2], error, row["gate_uncertainty_percent"]
    if gains := details.get("cam_gain"):
        error = details["mean_gain_percent"] - np.mean([trial.gain(row) for row in gains])
        yield TITLES[3], error, details["mean_gain_uncertainty_percent"]


def judged(kind, seed, joint, folder):
    trial = (SOUND | FAULTY | INDEX)[kind](kind, np.random.default_rng(seed), joint)
    try:
        result = efficiency([write_table(folder / "points.csv", trial.columns)], parse_site(trial.site))
    except CumecError:
        return [(TITLES[0], Outcome(kind, kind not in FAULTY, "refused"))]
    found = [
        (title, Outcome(kind, kind not in FAULTY, result.status, *rest))
        for title, *rest in figures(trial, result.details)
    ]
    if trial.weighted and "weighted_efficiency_percent" not in result.details:
        found.append((TITLES[0], Outcome(kind, kind not in FAULTY, "refused")))
    return found


def main(runs=520, first=60_000):
    kinds, verdicts = [*SOUND, *FAULTY], []
    joint = [NormalDist().inv_cdf((i + 0.5) / runs) for i in range(runs)]
    with TemporaryDirectory() as folder:
        found = [
            each
            for i in range(runs)
            for each in judged(kinds[i % len(kinds)], first + i, joint[i], Path(folder))
        ]
        for i in range(runs):
            found += judged("Francis, index", first + runs + i, joint[i], Path(folder))
    for title in TITLES:
        print(f"\n{title}")
        verdicts.append(verdict([outcome for own, outcome in found if own == title]))
    return all(verdicts)


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
