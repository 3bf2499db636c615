"""Writing the small files that a test hands to a command."""

from pathlib import Path

import numpy as np


def write_table(path, columns):
    """Write columns, given by their headings, as CSV. NaN becomes an empty cell."""
    cells = [["" if each != each else str(each) for each in np.asarray(c).tolist()] for c in columns.values()]
    lines = [columns, *zip(*cells, strict=True)]
    return write_text(path, "".join(",".join(line) + "\n" for line in lines))


def write_text(path, text):
    Path(path).write_text(text, encoding="utf-8")
    return path


def statuses(printed):
    """Return each check's status, from what --json printed."""
    return {check["name"]: check["status"] for check in printed["checks"]}
