"""Compile every firmware file with mpy-cross, for the RP2040 and for the ESP32."""

import sys
import tempfile
from pathlib import Path

import mpy_cross

files = sorted((Path(__file__).parents[1] / "firmware").rglob("*.py"))
with tempfile.TemporaryDirectory() as folder:
    failures = [
        f"{file} for {architecture}"
        for architecture in ("armv6m", "xtensawin")
        for file in files
        if mpy_cross.run(f"-march={architecture}", "-o", str(Path(folder, "out.mpy")), str(file)).wait()
    ]
if failures or not files:
    sys.exit(f"mpy-cross failed on: {', '.join(failures)}")
print(f"mpy-cross compiled {len(files)} files for both chips.")
