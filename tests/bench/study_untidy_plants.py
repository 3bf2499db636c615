"""The pressure-time method on random plants with the events of real ones, with no window set by hand.

python -m tests.bench.study_untidy_plants [PLANTS [FIRST_SEED]]
"""

import math
import sys
from dataclasses import dataclass

import numpy as np
from pydantic import ValidationError

from cumec.errors import CumecError
from cumec.methods.gibson import pressure_time
from cumec.methods.gibson.integration import integrate
from tests.untidy_plants import EVENTS, G, recorded, trial

# No shut penstock's waves die by such a decrement.
DEAD_WAVES = 0.5


@dataclass(frozen=True)
class Outcome:
    seed: int
    events: tuple[str, ...]
    label: str
    revealed: bool
    plain: float
    """The error of a plain evaluation, given the true windows and no spikes [%]."""
    error: float = math.nan
    uncertainty: float = math.nan
    status: str = "refused"
    why: str = ""

    @property
    def valid(self):
        return self.status in ("pass", "warn")

    @property
    def outside(self):
        return self.valid and abs(self.error) > self.uncertainty

    @property
    def reachable(self):
        return abs(self.plain) <= 0.2

    @property
    def reached(self):
        return self.valid and abs(self.error) <= 0.3

    def __str__(self):
        figures = f"{self.error:+.2f} ± {self.uncertainty:.2f} % (plain {self.plain:+.2f})"
        return f"{self.seed} {' + '.join(self.events)}; {self.label}: {figures}, {self.status} {self.why}"


def kills_the_waves(trial):
    """A gate ajar adds 2av/gH to the waves' decrement. Damping and an open neighbour take them away too."""
    plant, pipe = trial.plant, trial.plant.pipes[-1]
    velocity = plant.events.ajar_percent / 100 * plant.discharge / (math.pi * pipe.diameter**2 / 4)
    alone = not {"damping", "neighbour"} & {*trial.events}
    return alone and 2 * pipe.wave_speed * velocity / (G * plant.head) > DEAD_WAVES


def revealed(trial, record, label=""):
    """Unless the gate tells, an even change of load passes for friction. A gate ajar may kill the waves."""
    opening = bool(record.gate) and not record.gate.is_switch
    offset = "offset" in label and record.gate.closed_reading is None
    untold = not opening or record.gate.closed is None or offset
    if "gate ajar" in trial.events and untold and not kills_the_waves(trial):
        return False
    return opening or "load drift" not in trial.events


def plain_error(record, section, windows, truth):
    trace = record.difference(windows.span, 4000).scaled(section.sign)
    try:
        return 100 * (integrate(trace, section, windows).discharge / truth - 1)
    except CumecError:
        return math.nan


def outcome(trial):
    record, section, windows, label = recorded(trial)
    clean = recorded(trial, spikes=False)[0] if "spikes" in trial.events else record
    truth = trial.run.discharge
    known = trial.seed, trial.events, label, revealed(trial, record, label)
    plain = plain_error(clean, section, windows, truth)
    try:
        result = pressure_time(record, section)
    except CumecError as error:
        return Outcome(*known, plain, why=str(error))
    why = ", ".join(check.name for check in result.checks if check.status == result.status != "pass")
    error = 100 * (result.value / truth - 1)
    return Outcome(*known, plain, error, result.uncertainty_percent, result.status, why)


def row(name, outcomes):
    reachable = [each for each in outcomes if each.reachable]
    valid = [each.uncertainty for each in outcomes if each.valid]
    outside = [each.revealed for each in outcomes if each.outside]
    reached = sum(each.reached for each in reachable)
    print(
        f"{name:22}{len(outcomes):7}{len(valid):7}{np.median(valid or [math.nan]):9.2f}"
        f"{sum(outside):9}{len(outside) - sum(outside):8}{reached:8} of {len(reachable)}"
    )


def report(outcomes):
    print(f"{'':22} plants  valid  median ±  outside  hidden  within 0.3 %")
    for event in EVENTS:
        row(event, [each for each in outcomes if each.events == (event,)])
    row("two or three events", [each for each in outcomes if len(each.events) > 1])
    row("all", outcomes)
    share = 100 * np.mean([each.reached for each in outcomes if each.reachable])
    print(
        f"Within 0.3 % unaided: {share:.1f} % of those that the true windows get within 0.2 % (target 95 %)"
    )
    print("Given as valid, yet outside the uncertainty (target: none where the trace reveals the event):")
    for each in outcomes:
        if each.outside:
            print(f"  {each}{'' if each.revealed else ' (hidden)'}")
    print("Missed, though the true windows get them:")
    for each in outcomes:
        if each.reachable and not each.reached:
            print(f"  {each}")


def trials(seeds):
    for seed in seeds:
        try:
            yield trial(seed)
        except ValidationError as error:
            print(f"{seed} is no possible plant: {error.errors()[0]['msg']}")


def main(count=1000, first=460_000):
    report([outcome(each) for each in trials(range(first, first + count))])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
