"""The options that every calculation shares: --json, --plot and --strict."""

import functools
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from cumec.cli.wording import in_flags
from cumec.data.saving import check_output
from cumec.errors import CumecError
from cumec.methods.result import Result
from cumec.report.as_json import as_dict, dumps
from cumec.report.display import shown

SITE_HERE = Path("site.toml")

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object, in SI units.")


def _picture(context: click.Context, option: click.Parameter, path: Path | None) -> Path | None:
    if path and path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise click.BadParameter("the name must end in .png, .svg or .pdf.")
    return path


plot_option = click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    callback=_picture,
    help="Write the plot to this png, svg or pdf file.",
)


def noted(note: str) -> None:
    """Say something beside the result, where it does not spoil --json."""
    click.echo(f"Note: {note}", err=True)


def inputs_besides(output: str) -> list[Path]:
    """Return every file on the command line but that output, and the site file that needs no naming."""
    given = [value for name, value in click.get_current_context().params.items() if name != output]
    values = [each for value in given for each in (value if isinstance(value, tuple) else [value])]
    return [SITE_HERE, *(value for value in values if isinstance(value, Path))]


def _in_flags(text: str) -> str:
    return in_flags(text, click.get_current_context().command)


def _show(result: Result, as_json: bool) -> None:
    result = replace(
        result,
        checks=[replace(check, advice=_in_flags(check.advice)) for check in result.checks],
        notes=[_in_flags(note) for note in result.notes],
    )
    if as_json:
        click.echo(dumps(as_dict(result)))
    else:
        from cumec.report.terminal import show

        show(result)


def outputs(command: Callable[..., Result]) -> Callable[..., None]:
    """Show the result that a command returns."""

    @json_option
    @plot_option
    @click.option("--strict", is_flag=True, help="Exit with 1 if a check fails.")
    @functools.wraps(command)
    def with_outputs(as_json: bool, plot: Path | None, strict: bool, **rest: Any) -> None:
        if plot:
            check_output(plot, inputs_besides("plot"))
        try:
            result = command(**rest)
        except CumecError as refusal:
            # One about a setting quotes the site file, whose bare numbers are SI.
            if refusal.panels or not refusal.setting:
                refusal.args = (shown(str(refusal)),)
            if plot and refusal.panels:
                from cumec.report.plots import save_panels

                save_panels(refusal.panels, f"REFUSED: {_in_flags(str(refusal))}", plot, noted)
                refusal.args = (f"{refusal} {plot} shows the record.",)
            raise
        # The result is shown even if the plot cannot be written, and the plot written even if a pipe closes.
        try:
            _show(result, as_json)
        finally:
            if plot:
                from cumec.report.plots import save_plot

                save_plot(result, plot, note=noted)
        if strict and result.status == "fail":
            failed = (f"{check.name}: {check.advice}" for check in result.checks if check.status == "fail")
            raise CumecError("a check failed.\n" + "\n".join(failed))

    return with_outputs
