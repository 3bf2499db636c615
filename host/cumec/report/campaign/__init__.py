"""A campaign's report: an HTML page to print and sign, and a workbook of its numbers."""

from collections.abc import Callable, Iterable
from pathlib import Path

from cumec.calculate.campaign import Evaluation
from cumec.data.recording import is_recording
from cumec.errors import CumecError
from cumec.report.campaign.page import as_html
from cumec.report.campaign.workbook import as_xlsx, is_report

__all__ = ["write_report"]


def write_report(
    evaluation: Evaluation, path: str | Path, progress: Callable[[float], None] = lambda fraction: None
) -> tuple[Path, Path]:
    """Write the page, and the workbook beside it. Return the paths of both."""
    page, workbook = targets(Path(path), [each.path for each in evaluation.inputs])
    contents = as_html(evaluation, progress).encode(errors="replace"), as_xlsx(evaluation)
    # Excel locks an open workbook. Writing that first keeps a new page from lying beside old numbers.
    workbook.write_bytes(contents[1])
    page.write_bytes(contents[0])
    return page, workbook


def targets(page: Path, inputs: Iterable[Path]) -> tuple[Path, Path]:
    """Return where the page and the workbook go, unless that would cost a file that cannot be made again."""
    if page.suffix.lower() not in (".html", ".htm"):
        raise CumecError(f"{page}: the report's name must end in .html. The workbook is written beside it.")
    if not page.parent.is_dir():
        raise CumecError(f"{page.parent} is no folder. Make it, or write the report somewhere else.")
    workbook, kept = page.with_suffix(".xlsx"), [path for path in inputs if path.exists()]
    for path in filter(Path.exists, (page, workbook)):
        if any(map(path.samefile, kept)):
            what = "one of the campaign's inputs"
        elif is_recording(path):
            what = "a recording"
        elif path == workbook and not is_report(path):
            what = "not a report's workbook"
        else:
            continue
        raise CumecError(f"{path} is {what}, and is never overwritten. Name the report otherwise, with -o.")
    return page, workbook
