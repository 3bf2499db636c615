"""`cumec sim`."""

from contextlib import ExitStack, closing, suppress

import click

from cumec_sim.scenario import load_scenario
from cumec_sim.serve import Outlet, Server, SocketOutlet, TerminalOutlet


@click.command()
@click.argument("scenario")
@click.option(
    "--tcp", type=click.IntRange(0, 65_500), default=0, metavar="N", help="The first TCP port to use."
)
@click.option("--pty", is_flag=True, help="Use pseudo-terminals, not sockets. Not on Windows.")
def command(scenario: str, tcp: int, pty: bool) -> None:
    """Serve a simulated logger in real time, until Ctrl-C.

    SCENARIO is gibson, current-meter, winter-kennedy, tracer, or a file that describes your own plant.
    The first lines printed are the ports, one for each logger.

    \b
    Example:
      cumec sim gibson --tcp 7777
      cumec record --site site.toml --port socket://127.0.0.1:7777 -o run.cumec
    """
    chosen = load_scenario(scenario)
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        outlets: list[Outlet] = []
        for number in range(len(chosen.loggers)):
            outlet: Outlet = TerminalOutlet() if pty else SocketOutlet(tcp and tcp + number)
            outlets.append(stack.enter_context(closing(outlet)))
            click.echo(outlet.name)
        if chosen.site:
            click.echo(f"Its site file is {chosen.site}", err=True)
        click.echo(f"True discharge: {chosen.discharge:g} m³/s. Ctrl-C ends the simulator.", err=True)
        Server(chosen, outlets).serve()
