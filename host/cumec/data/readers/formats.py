"""The files that cumec knows but does not read, and how each becomes one that it does."""

import re
from pathlib import Path

from cumec.data.encoding import wide_encoding
from cumec.errors import CumecError

_CATMAN = (
    "this is an HBM catman binary file. Open it in catman, and export it as ASCII with channel information."
)
_DEWESOFT = "this is a Dewesoft data file. Open it in Dewesoft, and under Export choose Text/CSV."
_IMC = "this is an imc FAMOS file. Open it in FAMOS or the imc Format Converter, and save it as ASCII or CSV."
_WINDAQ = "this is a WinDaq file. In WinDaq's Waveform Browser, save it as a spreadsheet print (CSV)."
_FLUKE = "this is a Fluke power logger's file. Open it in Fluke Energy Analyze, and export the data as text."
_RECORDER = "this is a recorder's own binary file. Convert it to CSV with the program that came with it."
_SCOPE = "this is an oscilloscope's own waveform file. Save the waveform again as CSV."

_BY_START = {
    # The version, from 5008 to 5015, and where the samples begin.
    rb"[\x90-\x97]\x13...\x00": _CATMAN,
    rb"CATMAN TEST FILE": "this holds the parameters of a catman test. Give the data file beside it.",
    rb"MULTI_STREAM_FILE": _DEWESOFT,
    rb"\|CF,\d|\|imc3": _IMC,
    # The place and the size of the channels' entries, and the size of the header.
    rb"....\x6e\x24.[\x04-\x24]..[\x00-\x08]\x00|....\x6e\x24\x84\x04": _WINDAQ,
    rb"(?:AG|RG)\d\d...\x00|..:WFM#": _SCOPE,
    rb"MATLAB 7\.3": "this is a MATLAB file of version 7.3. Save it again with save(name, '-v7').",
    rb"\x89HDF": "this is an HDF5 file. Export the channels as CSV from the program that wrote it.",
    rb"TDSh": "this is the index of a TDMS file. Give the .tdms file beside it.",
    rb'"TOB': "this is a Campbell binary table. Convert it to TOA5 with CardConvert.",
    rb"\x1f\x8b": "this is a compressed file. Unpack it first.",
    rb"%PDF": "this is a PDF document. Save the table as CSV or xlsx.",
    rb"<\?xml": "this is XML. Save the table as CSV or xlsx.",
    rb"version https://git-lfs": "this only points to a file in Git LFS. Fetch it with `git lfs pull`.",
}
_BY_ENDING = {
    **dict.fromkeys((".dxd", ".dxz", ".d7d", ".d7z"), _DEWESOFT),
    **dict.fromkeys((".wdq", ".wdh", ".wdc"), _WINDAQ),
    **dict.fromkeys((".fca", ".fca2", ".fel"), _FLUKE),
    **dict.fromkeys((".gbd", ".mem"), _RECORDER),
    **dict.fromkeys((".wfm", ".psdata", ".wdf", ".trc"), _SCOPE),
}
"""For a file that is no text, and whose start tells nothing."""


def refuse_other_formats(path: Path, start: bytes, *, zipped: bool = False) -> None:
    """Refuse a file that is no text, and say how to export it if its format is known."""
    if not start:
        raise CumecError("the file is empty. Save or export it again.")
    for pattern, remedy in _BY_START.items():
        if re.match(pattern, start, re.DOTALL):
            raise CumecError(remedy)
    unprintable = re.findall(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]", start)
    binary = not wide_encoding(start) and (len(unprintable) > 2 + len(start) / 50 or not start.strip(b"\0"))
    if (binary or zipped) and (known := _BY_ENDING.get(path.suffix.casefold())):
        raise CumecError(known)
    if binary and not zipped:
        raise CumecError(
            "this is no recording, delimited text, or other file that cumec knows. Save the table as CSV."
        )
