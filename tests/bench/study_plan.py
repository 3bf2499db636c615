"""The forecast of a closure against the method of characteristics, on random plants.

Run as `python -m tests.bench.study_plan`.
"""

import numpy as np

from cumec.methods.gibson import Segment
from cumec.methods.plan import Closure, Settings, forecast
from cumec_sim.physics.water_hammer import Penstock, Pipe, Tap, simulate

LAWS = ("linear", "smooth", "parabolic", "cushioned")


def trial(seed, law):
    """Return the simulated peak over the forecast one, and the shares of the two sensors' ranges in use."""
    rng = np.random.default_rng(seed)
    length, diameter, speed = 20 * 100 ** rng.random(), rng.uniform(1.5, 7), rng.uniform(2, 6)
    head, discharge = max(20, length * rng.uniform(0.15, 0.9)), speed * np.pi * diameter**2 / 4
    first, last = length * rng.uniform(0.05, 0.5), length * rng.uniform(0.7, 0.98)
    test = Closure([Segment.round(last - first, diameter)], discharge, None, length, length - last)
    expected = forecast(test, Settings(head=head))
    closing = expected.details["closure_time_s"]
    penstock = Penstock(
        pipes=[Pipe(length=length, diameter=diameter, wave_speed=rng.uniform(950, 1250))],
        head=head,
        discharge=discharge,
        upstream=Tap(position=first),
        downstream=Tap(position=last),
        closure_start=0.1,
        closure_time=closing,
        closure_law=law,
    )
    run = simulate(penstock, closing + 2 * expected.details["wave_period_s"])
    difference = run.downstream - run.upstream
    return (
        (difference.max() - difference[0]) / expected.value,
        np.abs(difference).max() / expected.details["differential_range_pa"][1],
        run.downstream.max() / expected.details["gauge_range_pa"],
    )


def main(plants=200):
    print(f"{plants} plants; simulated peak over forecast, and the most of each sensor's range in use")
    for law in LAWS:
        ratio, differential, gauge = np.transpose([trial(seed, law) for seed in range(plants)])
        low, middle, high = np.percentile(ratio, [2.5, 50, 97.5])
        print(
            f"{law:10} median {middle:.2f}, 95 % within {low:.2f} to {high:.2f}; "
            f"differential {differential.max():.0%}, gauge {gauge.max():.0%} (target: under 100 %)"
        )


if __name__ == "__main__":
    main()
