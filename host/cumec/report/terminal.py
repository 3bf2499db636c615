"""A result on the terminal."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from cumec.methods.result import Check, Result
from cumec.report.display import shown
from cumec.report.labels import (
    alike,
    cell,
    columns_of,
    handy,
    heading,
    label_and_unit,
    split_details,
    with_uncertainty,
)

COLOUR = {"pass": "green", "warn": "yellow", "fail": "bold red"}

EFFECTS = {
    "corrected": "(The result is corrected for it.)",
    "budgeted": "(Its likely effect is in the uncertainty.)",
    "none": "(It has no effect on the figure.)",
    None: "",
}

_MOST_ROWS = 24
_HEADLINE_DIGITS = 5
"""More than the uncertainty warrants, since moving a window does as little as 0.01 %, and that must show."""


def plain_console() -> Console:
    """Return a console that prints users' text as it is."""
    return Console(markup=False, highlight=False, emoji=False)


def headline(result: Result) -> str:
    """Say the result in one line, with the checks that did not pass and what was set by hand.

    A failed check takes the place of the uncertainty.
    """
    result = shown(replace(result, panels=(), details={}, notes=()))
    label, unit = label_and_unit(result.key)
    unit = f" {unit}" if unit else ""
    by_hand = f"; set by hand: {', '.join(result.by_hand)}" if result.by_hand else ""
    warned = _named(result, "warn")
    if result.status == "fail":
        failed = f"it fails on {_named(result, 'fail')}{warned and f', and warns on {warned}'}"
        return f"NOT VALID: {label} would be {cell(result.value, 3)}{unit}, but {failed}{by_hand}"
    figure = f"{label} {cell(result.value)}{unit}"
    if unit == " W":
        larger = handy(result.key, [result.value])
        figure = f"{label} {cell(result.value / larger.scale, _HEADLINE_DIGITS)} {larger.unit}"
    if result.budget:
        digits = 0 if unit == " %" else _HEADLINE_DIGITS
        value, spread = with_uncertainty(result.value, result.uncertainty_percent, digits=digits)
        # Beside an efficiency, a bare % could be points or percent of it.
        width = f"{spread} points" if unit == " %" else f"{spread}{unit}"
        figure = f"{label} {value}{unit} ± {width} ({result.uncertainty_percent:.2f} %, at 95 %)"
    return f"{figure}{warned and f'; WARNING on {warned}'}{by_hand}"


def _named(result: Result, status: str) -> str:
    names = (check.name.replace("_", " ") for check in result.checks if check.status == status)
    return ", ".join(dict.fromkeys(names))


def show(result: Result, console: Console | None = None, *, brief: bool = False, title: str = "") -> None:
    """Print a result: the value, its checks, and unless brief its figures and budget."""
    console, result = console or plain_console(), shown(replace(result, panels=()))
    verdict = Text(f"{title or result.method}: {headline(result)}", style=f"bold {COLOUR[result.status]}")
    console.print(verdict)
    if not brief:
        show_details(result.details, console)
        budget = [
            {
                "source": source.name,
                "kind": source.kind,
                "uncertainty_percent": f"{source.percent:.3f}",
                "basis": "default" if source.default else "",
            }
            for source in result.budget
        ]
        show_rows("budget at 95 %", budget, console)
    # The gravest come last, where they stay in sight beside the verdict.
    listed = [
        c
        for status in COLOUR
        for c in result.checks
        if c.status == status and not (brief and status == "pass")
    ]
    show_checks(listed, console)
    if passed := len(result.checks) - len(listed):
        console.print(f"{'The other' if listed else 'All'} {passed} checks pass.")
    for note in result.notes:
        console.print(f"Note: {note}")
    if not brief:
        # The verdict must still be in sight when the tables have scrolled by.
        console.print(Padding(verdict, (1, 0, 0, 0), expand=False))


def show_details(details: Mapping[str, Any], console: Console) -> None:
    """Print figures and tables that are named as a result's details are."""
    figures, tables = split_details(shown(details))
    grid = Table.grid(padding=(0, 2))
    grid.add_column()
    grid.add_column(overflow="fold")
    for key, value in figures.items():
        label, unit = label_and_unit(key)
        window = unit == "s" and isinstance(value, list | tuple) and len(value) == 2
        text = " to ".join(map(cell, value)) if window else cell(value)
        grid.add_row(label, f"{text} {'' if value is None else unit}".rstrip())
    if figures:
        console.print(Padding(grid, (1, 0, 0, 1), expand=False))
    for key, rows in tables.items():
        show_rows(heading(key), rows[:_MOST_ROWS], console)
        if len(rows) > _MOST_ROWS:
            console.print(f" … and {len(rows) - _MOST_ROWS} more rows, which --json lists")


def show_rows(title: str, rows: Sequence[Mapping[str, Any]], console: Console) -> None:
    """Print rows as a table."""
    if not rows:
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, collapse_padding=True)
    rows = shown(rows)
    columns = [_column(key, [row.get(key) for row in rows]) for key in columns_of(rows)]
    for name, texts, numeric in columns:
        # A number that is folded onto a second line reads as a smaller one.
        least = max(map(len, texts)) if numeric else None
        table.add_column(name, justify="right" if numeric else "left", overflow="fold", min_width=least)
    for line in zip(*(each[1] for each in columns), strict=True):
        table.add_row(*line)
    console.print(f"\n{title[:1].upper()}{title[1:]}", style="bold")
    console.print(table, crop=False)


def _column(key: str, values: Sequence[Any]) -> tuple[str, list[str], bool]:
    """Return a column's heading, its texts, and whether it holds numbers. Powers are in kW or MW."""
    name, texts = alike(key, values) if key.endswith("_w") else (heading(key), [cell(v, 5) for v in values])
    return name, texts, any(isinstance(value, int | float) for value in values)


def show_checks(checks: Iterable[Check], console: Console) -> None:
    """Print each check, with its advice if it does not pass."""
    for number, check in enumerate(map(shown, checks)):
        if number == 0:
            console.print("\nChecks", style="bold")
        limit = "" if check.limit is None else f" ({check.limit_in_words})"
        console.print(
            Text.assemble((f" {check.status} ", COLOUR[check.status]), check.name_and_value + limit)
        )
        if check.status != "pass":
            console.print(
                Padding(Text(f"{check.advice} {EFFECTS[check.effect]}".strip()), (0, 0, 0, 6), expand=False)
            )
