"""The argument and options of the commands that work on operating points."""

import click

from cumec.cli.inputs import FILE

data_argument = click.argument("data", nargs=-1, required=True, type=FILE)
each_mark_option = click.option(
    "--each-mark", is_flag=True, help="Take each mark of a recording as an operating point."
)
exclude_option = click.option(
    "--exclude", multiple=True, metavar="POINT", help="Leave out the point with this label. Repeatable."
)
