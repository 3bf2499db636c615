"""A small board with its wires, in whole microseconds, that behaves alike under MicroPython and CPython.

`install` puts it in the place of the firmware's imports. Every interrupt runs with the heap locked.
"""

# MicroPython has no pathlib.
# ruff: noqa: PTH107, PTH116, PTH208

import builtins
import gc
import os
import sys

try:
    import micropython
except ImportError:
    micropython = None

_PERIOD = 1 << 30
# The clock wraps this long after power-on.
WRAP_US = 1_000_000
PULSE_US = 40_000
GATE_PERIOD_US = 1_700_000
_BOUNCES_US = (0, 110, 230)
_PORTABLE_PINS = {"meters": tuple(range(8)), "gate": 16}
_ESP32_PINS = {"meters": (4, 13, 14, 16, 17, 25, 26, 27), "gate": 32}

_real_open = open


class Module:
    def __init__(self, **members):
        for name, member in members.items():
            setattr(self, name, member)


class Bench:
    """All eight meters close together, with bounces. The link takes `link_room` bytes at a time."""

    def __init__(self, board, write):
        self.now = 0
        self.board = board
        self.interrupts = 0
        self.locked = False
        self.typed = b""
        self.link_room = 200
        self._write = write
        self._pins = _ESP32_PINS if board == "esp32" else _PORTABLE_PINS
        self._levels = [1] * 40
        self._timers, self._watched = {}, {}
        self._edges = []
        self._cycle = self._random = 0
        self._capture = None
        self._held = False

    def micros(self):
        return self.now

    def level(self, pin):
        return self._levels[pin]

    def microvolts(self, channel, micros):
        return 200_000 + (micros + 77_777 * channel) % 700_000

    def uart_backlog(self):
        return 0

    def every(self, timer, period_us, callback, hard):
        self._timers[timer] = [self.now + period_us, period_us, callback, hard]

    def cancel(self, timer):
        self._timers.pop(timer, None)

    def drive(self, pin, level):
        if self._levels[pin] != level:
            self._levels[pin] = level
            if self._capture:
                self._capture.rewire()
            if pin in self._watched:
                self._interrupt(*self._watched[pin])

    def outside(self, function, first=None, second=None):
        """Run the bench's own work, which may allocate."""
        locked = self._lock(False)
        result = (
            function() if first is None else function(first) if second is None else function(first, second)
        )
        self._lock(locked)
        return result

    def spend_us(self, microseconds):
        held, self._held = self._held, True
        self.sleep_us(microseconds)
        self._held = held

    def sleep_us(self, microseconds):
        end = self.now + microseconds
        while True:
            timers = [] if self._held else [self._timers[key] for key in sorted(self._timers)]
            timer = min(timers, key=lambda each: each[0]) if timers else None
            due, edge = min(timer[0] if timer else end + 1, end + 1), self._next_edge()
            if edge[0] < due:
                self.now = max(self.now, self._edges.pop(0)[0])
                for pin in edge[1]:
                    self.drive(pin, edge[2])
            elif due <= end:
                self.now = max(self.now, due)
                timer[0] += timer[1]
                self._interrupt(timer[2], None, timer[3])
            else:
                break
        self.now = max(self.now, end)
        if self._capture:
            self._capture.advance()

    def install(self):
        """Stand in for the modules of a board. Its flash is the working folder."""
        stdin = Module(buffer=Module(readinto=self._read), ready=lambda: self.typed)
        stdout = Module(buffer=Module(write=self._send), ready=lambda: self.link_room)
        implementation = Module(version=(1, 25, 0), _machine="A bench with ESP32")
        modules = {
            "machine": self._esp32() if self.board == "esp32" else self._portable(),
            "time": Module(
                ticks_us=lambda: (self.now - WRAP_US) % _PERIOD,
                ticks_add=lambda ticks, delta: (ticks + delta) % _PERIOD,
                ticks_diff=lambda end, start: (end - start + _PERIOD // 2) % _PERIOD - _PERIOD // 2,
                sleep_ms=lambda ms: self.sleep_us(1000 * ms),
            ),
            "select": Module(poll=_Poll, POLLIN=1, POLLOUT=4),
            "gc": Module(mem_free=lambda: 200_000, collect=gc.collect),
            "os": Module(
                stat=lambda path: os.stat("." + path),
                statvfs=lambda path: (4096, 4096, 300, 200),
                listdir=lambda path: os.listdir("." + path),
                remove=lambda path: os.remove("." + path),
                urandom=self._urandom,
            ),
            "uctypes": Module(addressof=self._addressof),
            "micropython": micropython or Module(viper=lambda function: function, const=lambda value: value),
            "sys": Module(stdin=stdin, stdout=stdout, platform=self.board, implementation=implementation),
        }
        sys.modules.update(modules)
        builtins.open = lambda path, mode: _real_open("." + path, mode)

    def _lock(self, locked):
        before, self.locked = self.locked, locked
        if micropython and locked != before:
            (micropython.heap_lock if locked else micropython.heap_unlock)()
        return before

    def _interrupt(self, handler, argument, hard=True):
        # The ESP32's sampling is soft, but must not bring on a collection either. Only `while_blocked` may.
        self.interrupts += 1
        locked = self._lock(hard or self.board == "esp32")
        try:
            handler(argument)
        finally:
            self._lock(locked)

    def _next_edge(self):
        if not self._edges:
            start, self._cycle = self._cycle * PULSE_US, self._cycle + 1
            changes = [(start + 1000, self._pins["meters"], 0), (start + 15_000, self._pins["meters"], 1)]
            if start and start % GATE_PERIOD_US < PULSE_US:
                changes.append((start + 30_000, (self._pins["gate"],), start // GATE_PERIOD_US + 1 & 1))
            for time, pins, level in changes:
                self._edges += [(time + after, pins, level ^ at & 1) for at, after in enumerate(_BOUNCES_US)]
        return self._edges[0]

    def _read(self, into):
        into[0], self.typed = self.typed[0], self.typed[1:]
        return 1

    def _send(self, view):
        taken = min(len(view), self.link_room)
        self._write(view[:taken])
        # A short write has blocked, and the scheduler has run meanwhile.
        self.sleep_us(3000 if taken < len(view) else 100)
        return taken

    def _addressof(self, buffer):
        return self._capture.addressof(buffer)

    def _urandom(self, count):
        self._random += 1
        return bytes((self._random * 101 + 37 * at) % 256 for at in range(count))

    def _esp32(self):
        from tests.firmware.esp32_model import Machine

        machine = Machine(self)
        self._capture = machine.mem32
        return machine

    def _portable(self):
        bench = self

        class Pin:
            IN, OUT, PULL_UP, IRQ_FALLING, IRQ_RISING = 0, 1, 1, 4, 8

            def __init__(self, number, mode=0, pull=None, value=None):
                self.number = number

            def value(self, level=None):
                return bench.level(self.number) if level is None else bench.drive(self.number, level)

            def irq(self, handler, trigger=0, hard=False):
                bench._watched.pop(self.number, None)
                if handler:
                    bench._watched[self.number] = (handler, self)

        class ADC:
            def __init__(self, pin):
                self._channel = pin.number - 26

            def read_u16(self):
                return bench.microvolts(self._channel, bench.now) // 50

        class Timer:
            PERIODIC = 1

            def __init__(self, number):
                pass

            def init(self, mode, period, callback, hard):
                self._key = period
                bench.every(period, 1000 * period, callback, hard)

            def deinit(self):
                bench.cancel(self._key)

        return Module(Pin=Pin, ADC=ADC, Timer=Timer, unique_id=lambda: b"bench")


class _Poll:
    def register(self, stream, events):
        self._stream = stream

    def ipoll(self, timeout):
        return (self._stream,) if self._stream.ready() else ()
