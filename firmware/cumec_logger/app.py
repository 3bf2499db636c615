"""Start-up and the main loop."""

import sys

from cumec_logger.boards.base import Board
from cumec_logger.commands import Commands
from cumec_logger.logger import Logger


def this_board() -> Board:
    """Return the back end for the board that this runs on."""
    if sys.platform == "esp32":
        from cumec_logger.boards.esp32 import Esp32

        return Esp32()
    from cumec_logger.boards.portable import Portable

    return Portable()


class App:
    """A logger that has just been switched on."""

    def __init__(self, board: Board) -> None:
        self.logger = Logger(board)
        self._commands = Commands(self.logger)
        self.logger.begin_alone()

    def turn(self) -> None:
        """Go once round the main loop."""
        self._commands.step()
        if not self.logger.step():
            self.logger.rest()


def main() -> None:
    """Run until Ctrl-C, then leave the board quiet for the REPL."""
    app = App(this_board())
    try:
        while True:
            app.turn()
    finally:
        app.logger.stop("interrupted")
