"""A campaign's result on the terminal."""

from rich.console import Console
from rich.padding import Padding
from rich.text import Text

from cumec.calculate.campaign import Evaluation
from cumec.report.campaign import summary
from cumec.report.campaign.numbers import point_rows
from cumec.report.terminal import COLOUR, show_rows

_COLUMNS = (
    "point",
    "method",
    "discharge_m3s",
    "net_head_m",
    "efficiency_percent",
    "relative_efficiency_percent",
    "status",
)


def show_campaign(evaluation: Evaluation, console: Console) -> None:
    """Print each point, whatever did not pass, and the main figures."""
    rows = point_rows(evaluation)
    columns = [key for key in _COLUMNS if any(row.get(key) is not None for row in rows)]
    show_rows(evaluation.campaign.title, [{key: row[key] for key in columns} for row in rows], console)
    console.print()
    for finding in evaluation.findings:
        colour = COLOUR["fail" if finding.status in ("fail", "refused") else "warn"]
        check = f", {finding.check}" if finding.check else ""
        console.print(Text.assemble((f" {finding.status} ", colour), summary.subject_of(finding) + check))
        console.print(Padding(Text(finding.advice), (0, 0, 0, 6), expand=False))
    show_summary(evaluation, console)


def show_summary(evaluation: Evaluation, console: Console) -> None:
    """Print the main figures, and how the checks came out."""
    if simulated := summary.simulated(evaluation):
        console.print(simulated, style=COLOUR["warn"])
    for name, value, remark in summary.headlines(evaluation):
        console.print(Text.assemble(f"{name}: ", (value, "bold"), f", {remark}"))
    console.print(summary.verdict(evaluation), style=COLOUR[evaluation.status])
