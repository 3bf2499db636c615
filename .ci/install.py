"""Install cumec outside the checkout, from a built wheel and from a git URL, and run the demo each time."""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)

    def run(*command: str | Path) -> None:
        subprocess.run(command, cwd=folder, check=True)

    run(sys.executable, "-m", "build", "--quiet", "--outdir", folder, CHECKOUT)
    venv.create(folder / "venv", with_pip=True)
    scripts = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
    for kind, source in {"wheel": next(folder.glob("*.whl")), "git": f"git+{CHECKOUT.as_uri()}"}.items():
        run(scripts / "python", "-m", "pip", "install", "--quiet", source)
        run(scripts / "cumec", "demo", kind)
        run(scripts / "python", "-m", "pip", "uninstall", "--quiet", "--yes", "cumec")
        print(f"The demo runs when installed from {kind}.", flush=True)
