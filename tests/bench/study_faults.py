"""A seeded campaign of random fault schedules: no wrong sample, and no loss that was not reported."""

import sys
import tempfile
from collections import Counter
from pathlib import Path

from tests.rig import fault_trial

schedules = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
tally, failures = Counter(), []
with tempfile.TemporaryDirectory() as folder:
    for seed in range(schedules):
        try:
            outcome = fault_trial(Path(folder, f"{seed}.cumec"), seed)
        except (AssertionError, ValueError) as error:
            failures.append(seed)
            print(f"seed {seed}: {error!r}")
            continue
        facts = outcome.data.facts
        tally["runs with a marked gap" if facts["lost_samples"] else "runs that were whole"] += 1
        tally.update({"samples checked": facts["samples"], "samples reported lost": facts["lost_samples"]})
        tally.update({f"link: {key}": count for key, count in facts["link"].items()})
for key, count in sorted(tally.items()):
    print(f"{key:28}{count:>10,}")
print(f"{schedules} schedules, {len(failures)} with a wrong sample or an unreported loss (target 0)")
sys.exit(bool(failures))
