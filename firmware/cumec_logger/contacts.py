"""The debounced state of the meter, gate and sync lines, which every back end fills in."""

from array import array

from cumec_logger.wire import GATE_LINE, LINES, MASK

EDGE_SLOTS = 64


def zeros(count: int) -> "array[int]":
    """Return an array of 32-bit integers."""
    return array("i", bytes(4 * count))


class Contacts:
    """Totals for each line, and a queue of the gate's and the sync wire's edges.

    A meter counts when its contact closes, which pulls the line low. The other two lines count every edge.
    A change is real once the line has rested for the debounce time, and is dated to its first edge.
    Nothing here allocates, except `reset`.
    """

    def __init__(self) -> None:
        self.reset(0, 0)

    def reset(self, levels: int, debounce_us: int) -> None:
        """Begin a run with the lines at these levels, one bit each."""
        self.totals = zeros(LINES)
        self.times = zeros(LINES)
        self.bounces = zeros(LINES)
        self.levels = levels
        # How often the back end may have missed a change, so that the host never trusts a short count.
        self.overruns = 0
        # Line, total and time of each edge. The back end adds at `edges_in`; the core takes at `edges_out`.
        self.edges = zeros(3 * EDGE_SLOTS)
        self.edges_in = 0
        self.edges_out = 0
        self._debounce_us = debounce_us
        self._raw = levels
        self._restless = 0
        self._first = zeros(LINES)
        self._last = zeros(LINES)

    def change(self, line: int, level: int, ticks: int) -> None:
        """Debounce one raw change. Changes must come in the order of their times."""
        bit = 1 << line
        if self._restless & bit and (ticks - self._last[line]) & MASK >= self._debounce_us:
            self._rest(line)
        if self._restless & bit:
            self.bounces[line] = (self.bounces[line] + 1) & MASK
        else:
            self._restless |= bit
            self._first[line] = ticks
        self._last[line] = ticks
        self._raw = self._raw | bit if level else self._raw & ~bit

    def settle(self, ticks: int) -> None:
        """Accept the lines that have rested. Every change up to `ticks` must have been given."""
        line = 0
        while self._restless >> line:
            if (
                self._restless >> line & 1
                and self._debounce_us <= (ticks - self._last[line]) & MASK < MASK >> 1
            ):
                self._rest(line)
            line += 1

    def count(self, line: int, level: int, ticks: int) -> None:
        """Take one debounced change."""
        self.levels = self.levels | 1 << line if level else self.levels & ~(1 << line)
        if level and line < GATE_LINE:
            return
        self.totals[line] = (self.totals[line] + 1) & MASK
        self.times[line] = ticks
        following = (self.edges_in + 1) % EDGE_SLOTS
        # An edge that finds the queue full still shows in the totals.
        if line >= GATE_LINE and following != self.edges_out:
            at = 3 * self.edges_in
            self.edges[at] = line
            self.edges[at + 1] = self.totals[line]
            self.edges[at + 2] = ticks
            self.edges_in = following

    def _rest(self, line: int) -> None:
        bit = 1 << line
        self._restless &= ~bit
        if (self._raw ^ self.levels) & bit:
            self.count(line, self._raw & bit, self._first[line])
