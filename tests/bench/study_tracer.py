"""Tracer gaugings of random simulated reaches, with every window found by the method itself.

Run as `python -m tests.bench.study_tracer [RUNS]`.
"""

import sys
from typing import NamedTuple

import numpy as np

from cumec.errors import CumecError
from cumec.methods.tracer import Probe, Settings, constant_rate, sudden_injection
from cumec_sim.physics.tracer import Injection, concentration

KINDS = ("slug", "slug, drift", "slug, cut off", "feed", "feed, drift")

# Only noise, drift and the lost tail are simulated, so only they are in the budget.
PERFECT = Settings(injection_percent=0, calibration_percent=0, mixing_percent=0)


class Outcome(NamedTuple):
    error_percent: float
    uncertainty_percent: float
    status: str


def gauge(kind, seed):
    rng = np.random.default_rng(seed)
    discharge, travel, peclet = 10 ** rng.uniform(0, 2.3), rng.uniform(60, 400), 10 ** rng.uniform(1, 3)
    spread = travel * np.sqrt(2 / peclet)
    duration = rng.uniform(15, 30) * spread if "feed" in kind else 1.0
    injection = Injection(
        start=rng.uniform(2, 6) * spread,
        duration=duration,
        distance=2 * travel,
        dispersion=4 * travel / peclet,
    )
    end = injection.start + travel + duration + rng.uniform(10, 20) * spread
    time = np.linspace(0, end, int(end / spread * rng.uniform(10, 100)))
    wave = concentration(injection, discharge, time)
    height = wave.max() - injection.background
    if "drift" in kind:
        wave += rng.uniform(-0.1, 0.1) * height * time / end
    if "cut" in kind:
        last = np.flatnonzero(wave - injection.background > rng.uniform(0.02, 0.15) * height)[-1]
        time, wave = time[:last], wave[:last]
    probes = [Probe(time, wave + rng.normal(0, 10 ** rng.uniform(-3.5, -2) * height, time.size))]
    try:
        if "feed" in kind:
            result = constant_rate(probes, injection.mass / duration, PERFECT)
        else:
            result = sudden_injection(probes, injection.mass, PERFECT)
    except CumecError:
        return Outcome(np.nan, np.nan, "refused")
    return Outcome(100 * (result.value / discharge - 1), result.uncertainty_percent, result.status)


def main(runs):
    print(f"{'':14} refused  failed  warned  median |error|  95th percentile  covered")
    for kind in KINDS:
        outcomes = [gauge(kind, seed) for seed in range(runs)]
        counts = [sum(each.status == status for each in outcomes) for status in ("refused", "fail", "warn")]
        errors, limits = np.abs([each[:2] for each in outcomes if each.status in ("pass", "warn")]).T
        print(
            f"{kind:14} {counts[0]:7} {counts[1]:7} {counts[2]:7} {np.median(errors):13.3f} % "
            f"{np.percentile(errors, 95):14.3f} % {100 * np.mean(errors <= limits):6.1f} %"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
