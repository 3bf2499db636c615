"""Run every benchmark, or every study, each in a process of its own: `python -m tests.bench bench`."""

import subprocess
import sys
from pathlib import Path

failed = []
for script in sorted(Path(__file__).parent.glob(f"{sys.argv[1]}_*.py")):
    print(f"\n== {script.stem}", flush=True)
    if subprocess.run([sys.executable, "-m", f"tests.bench.{script.stem}"], check=False).returncode:
        failed.append(script.stem)
sys.exit(f"\nFailed: {', '.join(failed)}" if failed else 0)
