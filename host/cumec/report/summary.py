"""What `cumec info` found, on the terminal."""

from collections.abc import Mapping
from typing import Any

from cumec.report.terminal import plain_console, show_details, show_rows

_NAMED_ROWS = ("loggers", "link")
_MOST_ROWS = 200


def show_summary(summary: Mapping[str, Any]) -> None:
    """Print a file's figures, then its channels and other lists, then the notes."""
    console = plain_console()
    console.print(f"{summary['file']}: {summary['format']}", style="bold")
    lists = {key: rows for key, rows in summary.items() if isinstance(rows, list) and key != "notes"}
    tables = {key: rows for key, rows in lists.items() if rows and isinstance(rows[0], Mapping)}
    apart = {"file", "format", "notes", *tables, *_NAMED_ROWS}
    show_details(
        {key: fact for key, fact in summary.items() if key not in apart and fact not in (None, [])}, console
    )
    # A logger has too many figures for one row of 80 columns.
    for logger in tables.pop("loggers", ()):
        show_details({"logger" if key == "name" else key: fact for key, fact in logger.items()}, console)
    show_details(summary.get("link") or {}, console)
    for title, rows in sorted(tables.items(), key=lambda table: table[0] != "channels"):
        shown = _varying(rows) if title == "channels" else rows
        show_rows(title, shown[:_MOST_ROWS], console)
        if len(rows) > _MOST_ROWS:
            console.print(f" … and {len(rows) - _MOST_ROWS} more, which --json lists")
    for number, note in enumerate(summary["notes"]):
        console.print(f"{'' if number else chr(10)}Note: {note}")


def _varying(channels: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Leave out what the figures above already say for all channels."""
    sampled = [channel for channel in channels if channel["holds"] != "switch"]
    same = {key for key in ("samples", "rate_hz") if len({f"{each[key] or 0:.4g}" for each in sampled}) < 2}
    return [
        {key: fact for key, fact in each.items() if key not in {*same, "start_s", "end_s"}}
        for each in channels
    ]
