"""`cumec record`."""

from contextlib import ExitStack
from pathlib import Path

import click

from cumec.calculate.live import first_results, recorded_methods
from cumec.cli.connection import SECONDS, connection, port_option, site_option
from cumec.cli.keyboard import interrupts_call
from cumec.cli.operator import Operator
from cumec.data.recording import read_recording
from cumec.data.recording.writer import refuse_existing
from cumec.data.site import Site
from cumec.device.recorder import Recorder
from cumec.device.setup import site_loggers, true_rate
from cumec.errors import CumecError
from cumec.report.terminal import plain_console, show

_MOST_GAPS = 5


@click.command()
@site_option
@port_option(several=True)
@click.option(
    "-o", "--output", required=True, type=click.Path(dir_okay=False, path_type=Path), help="A new file."
)
@click.option(
    "--duration", type=SECONDS, metavar="S", help="End after so many seconds. By default, at Ctrl-C."
)
@click.option("--mark", metavar="LABEL", help="Label the run from its start.")
def command(
    site: Path | None, ports: tuple[str, ...], output: Path, duration: float | None, mark: str | None
) -> None:
    """Record a run, watch it, and see its discharge as soon as it ends.

    Type a label and Enter to mark an operating point or a frame position; a dash ends the mark.

    \b
    Example:
      cumec record --site site.toml --port COM5 -o run1.cumec
      cumec record --port sim:gibson -o trial.cumec
    """
    refuse_existing(output)
    reach = connection(ports)
    chosen = reach.site(site)
    with site_loggers(chosen, reach.ports, reach.names) as loggers:
        recorder = Recorder(chosen, loggers, output, duration or reach.duration)
        _announce(recorder)
        with interrupts_call(recorder.stop), ExitStack() as stack:
            operator = Operator(stack, chosen, recorder, mark)
            recorder.record(operator)
    for event in operator.events if operator.on_screen else ():
        click.echo(event)
    if recorder.watcher_error:
        click.echo(
            f"The live view failed ({recorder.watcher_error!r}), and the run went on without it.", err=True
        )
    _sum_up(output, chosen)


def _announce(recorder: Recorder) -> None:
    for logger, facts in zip(recorder.loggers, recorder.facts, strict=True):
        table = logger.table
        inputs = [f"{', '.join(table.channels)} at {true_rate(facts):.6g} S/s"] if table.channels else []
        inputs += [f"{len(table.meters)} meters"] if table.meters else []
        click.echo(
            f"{table.name} on {logger.link.name}: {'; '.join(inputs) or 'the gate'}. "
            f"Its ring covers an outage of {facts['ring_ms'] // 1000} s."
        )


def _sum_up(path: Path, site: Site) -> None:
    data = read_recording(path, max_samples=1000)
    facts, console = data.facts, plain_console()
    console.print(
        f"{path}: {facts['duration_s']:.1f} s, {facts['samples']} samples, {facts['lost_samples']} lost."
    )
    for gap in data.gaps[:_MOST_GAPS]:
        console.print(
            f'Gap in "{gap.logger}" from {gap.start:.2f} s to {gap.end:.2f} s: {gap.cause}.', style="red"
        )
    for note in data.notes:
        console.print(note, style="yellow")
    if not recorded_methods(site):
        console.print("The site file has no complete method for these inputs yet, so compute the run later.")
    for title, outcome in first_results(path, site, data.marks):
        console.print()
        if isinstance(outcome, CumecError):
            console.print(f"{title}: no result. {outcome}", style="yellow")
        else:
            show(outcome, console, brief=True, title=title)
