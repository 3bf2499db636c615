"""Turns snapshots of all the pins into `Contacts`, by its own rules, but in machine code."""

import micropython
from micropython import const

from cumec_logger.contacts import EDGE_SLOTS, Contacts, zeros
from cumec_logger.viper import ptr8, ptr32
from cumec_logger.wire import GATE_LINE, LINES, MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

SNAPSHOT_US = const(64)

# Multiplying a single bit by this de Bruijn sequence puts a different number in bits 27 to 31 for each.
_DE_BRUIJN = const(0x077CB531)

# The state: the debounce time, and three sets of pins with a bit for each.
_WATCHED = const(0)
_RAW = const(1)
_RESTLESS = const(2)
_DEBOUNCE_US = const(3)


class Debouncer:
    """Watches some pins, given by line, from one snapshot on."""

    def __init__(self, contacts: Contacts, pins: dict[int, int], snapshot: int, debounce_us: int) -> None:
        self.contacts = contacts
        self.lines = bytearray(32)
        self.state = zeros(4)
        # The first and the last change of each restless line.
        self.first = zeros(LINES)
        self.last = zeros(LINES)
        levels = 0
        for line, pin in pins.items():
            self.lines[_DE_BRUIJN << pin >> 27 & 31] = line
            self.state[_WATCHED] |= 1 << pin
            levels |= (snapshot >> pin & 1) << line
        self.state[_RAW] = snapshot & self.state[_WATCHED]
        self.state[_DEBOUNCE_US] = debounce_us
        contacts.reset(levels, debounce_us)


# It is one function because a call from viper costs more than all that is done here for one edge.
@micropython.viper
def scan(snapshots: ptr32, count: int, ticks: int, owner: object) -> int:
    """Give a `Debouncer` one or more snapshots, the first at `ticks`, and return the time of the next."""
    debouncer: Any = owner
    contacts = debouncer.contacts
    state = ptr32(debouncer.state)
    lines = ptr8(debouncer.lines)
    first = ptr32(debouncer.first)
    last = ptr32(debouncer.last)
    totals = ptr32(contacts.totals)
    times = ptr32(contacts.times)
    bounces = ptr32(contacts.bounces)
    edges = ptr32(contacts.edges)
    levels = int(contacts.levels)
    edges_in = int(contacts.edges_in)
    edges_out = int(contacts.edges_out)
    mask = int(MASK)
    gate_line = int(GATE_LINE)
    slots = int(EDGE_SLOTS)
    watched = state[_WATCHED]
    raw = state[_RAW]
    restless = state[_RESTLESS]
    debounce_us = state[_DEBOUNCE_US]
    at = 0
    while at <= count:
        while at < count and (snapshots[at] & watched) == raw:
            at += 1
        if at < count:
            changed = (snapshots[at] & watched) ^ raw
            visit = changed
            now = (ticks + at * SNAPSHOT_US) & mask
        else:
            # A last round accepts the lines that have rested since their last change.
            changed = 0
            visit = restless
            now = (ticks + (count - 1) * SNAPSHOT_US) & mask
        while visit:
            bit = visit & (0 - visit)
            visit ^= bit
            line = lines[bit * _DE_BRUIJN >> 27 & 31]
            if restless & bit and (now - last[line]) & mask >= debounce_us:
                restless ^= bit
                if int((raw & bit) != 0) != (levels >> line & 1):
                    levels ^= 1 << line
                    if line >= gate_line or not raw & bit:
                        totals[line] = (totals[line] + 1) & mask
                        times[line] = first[line]
                        following = (edges_in + 1) & (slots - 1)
                        if line >= gate_line and following != edges_out:
                            edges[3 * edges_in] = line
                            edges[3 * edges_in + 1] = totals[line]
                            edges[3 * edges_in + 2] = first[line]
                            edges_in = following
            if changed:
                if restless & bit:
                    bounces[line] = (bounces[line] + 1) & mask
                else:
                    restless |= bit
                    first[line] = now
                last[line] = now
        raw ^= changed
        at += 1
    state[_RAW] = raw
    state[_RESTLESS] = restless
    contacts.levels = levels
    contacts.edges_in = edges_in
    return (ticks + count * SNAPSHOT_US) & mask
