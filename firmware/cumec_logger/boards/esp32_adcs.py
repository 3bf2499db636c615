"""The ESP32's two converters. A soft timer reads either, so a sample can come late, or be missed."""

import time

from machine import ADC, PWM, SPI, Pin, Timer

from cumec_logger.adcs import ads131m04
from cumec_logger.contacts import zeros
from cumec_logger.settings import Refused
from cumec_logger.wire import MASK, SAMPLE_SIZE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SLOTS = 256

# 80 MHz divides into it exactly, and it brings the slowest rate down to 122 S/s.
_CLKIN_MHZ = 4
_SPI_HZ = 2_000_000
# No reading begins this shortly before a conversion ends.
_READING_US = 700
_EDGE_US = 150
_TRIAL_PERIODS = 8


class Sampler:
    """A queue of samples, each under the number of its period. The timer adds; the main loop takes."""

    facts: "dict[str, Any]" = {}

    def __init__(self, channels: int, period_us: int) -> None:
        self.interrupted = False
        self._channels = channels
        self._size = SAMPLE_SIZE * channels
        self._period_us = period_us
        self._reading = bytearray(self._size)
        self._samples = bytearray(self._size * _SLOTS)
        self._indices = zeros(_SLOTS)
        self._lateness = zeros(_SLOTS)
        self._timer = Timer(0)
        self._running = False
        # The next sample's number, and when it can be read.
        self._in = self._out = self._index = self._due = 0

    def start(self) -> int:
        """Start, and return the time of sample 0."""
        self._in = self._out = self._index = 0
        first = self._begin()
        self._running = True
        return first

    def stop(self) -> None:
        """Stop. Calls that are still queued do nothing."""
        self._running = False
        self._timer.deinit()

    def close(self) -> None:
        """Let go of the converter."""

    def waiting(self) -> int:
        """Return how many samples there are to take."""
        return (self._in - self._out) % _SLOTS

    def take(self, room: memoryview, count: int) -> tuple[int, int, int]:
        """Move consecutive samples into `room`. Return the first one's number, how many, and the lateness."""
        first, size = self._out, self._size
        index = self._indices[first]
        count = min(count, self.waiting())
        taken = late = 0
        while taken < count and self._indices[(first + taken) % _SLOTS] == (index + taken) & MASK:
            late = max(late, self._lateness[(first + taken) % _SLOTS])
            taken += 1
        samples, unwrapped = memoryview(self._samples), min(taken, _SLOTS - first)
        room[: unwrapped * size] = samples[first * size : (first + unwrapped) * size]
        room[unwrapped * size : taken * size] = samples[: (taken - unwrapped) * size]
        self._out = (first + taken) % _SLOTS
        return index, taken, late

    def _begin(self) -> int:
        raise NotImplementedError

    def _read(self, late: int) -> None:
        raise NotImplementedError

    def _call_every(self, microseconds: int) -> None:
        arguments: dict[str, Any] = {"period": microseconds, "tick_hz": 1_000_000}
        self._timer.init(mode=Timer.PERIODIC, callback=self._tick, **arguments)

    def _tick(self, timer: Timer) -> None:
        try:
            if self._running:
                self._read(time.ticks_diff(time.ticks_us(), self._due))
        except KeyboardInterrupt:  # the scheduler would swallow it, and lock mpremote out
            self.interrupted = True

    def _skip(self, periods: int) -> None:
        self._index = (self._index + periods) & MASK
        self._due = time.ticks_add(self._due, periods * self._period_us)

    def _keep(self, late: int) -> None:
        slot, size = self._in, self._size
        if (slot + 1) % _SLOTS != self._out:
            for at in range(size):
                self._samples[slot * size + at] = self._reading[at]
            self._indices[slot] = self._index
            self._lateness[slot] = late
            self._in = (slot + 1) % _SLOTS
        self._skip(1)


class OnChip(Sampler):
    """ADC1, in millivolts by the chip's own calibration. Its rails are the ends of its near-linear range."""

    facts = {"microvolts": (1000, 1), "rails": (150, 2450)}

    def __init__(self, pins: dict[str, list[int]], channels: int, rate: int) -> None:
        super().__init__(channels, self.period(rate)[0])
        self._adcs: list[Any] = [ADC(Pin(pin), atten=ADC.ATTN_11DB) for pin in pins["adc"]]
        # The first reading builds the calibration, which takes long.
        self._adcs[0].read_uv()

    @staticmethod
    def roles(channels: int) -> dict[str, int]:
        """Return how many pins it needs, by role."""
        return {"adc": channels}

    @staticmethod
    def period(rate: int) -> tuple[int, int]:
        """Return the nearest period that it can make, as a fraction of µs."""
        return (1_000_000 + rate // 2) // rate, 1

    def _begin(self) -> int:
        self._call_every(self._period_us)
        self._due = time.ticks_add(time.ticks_us(), self._period_us)
        return self._due

    def _read(self, late: int) -> None:
        # The timer started just before the first sample's time was fixed, so it may be a little early.
        if late < -self._period_us // 16:
            return
        self._skip(max(0, late) // self._period_us)
        reading, at = self._reading, 0
        for adc in self._adcs:
            millivolts = adc.read_uv() // 1000
            reading[at] = millivolts & 0xFF
            reading[at + 1] = millivolts >> 8
            at += SAMPLE_SIZE
        self._keep(max(0, time.ticks_diff(time.ticks_us(), self._due)))


class Ads131m04(Sampler):
    """It converts on the ESP32's own crystal, so its samples are never late. Its FIFO holds two of them."""

    facts = ads131m04.FACTS

    def __init__(self, pins: dict[str, list[int]], channels: int, rate: int) -> None:
        self._osr = ads131m04.nearest_osr(_CLKIN_MHZ * 1e6, rate)
        super().__init__(channels, 2 * self._osr // _CLKIN_MHZ)
        self._frames = (bytearray(ads131m04.FRAME_SIZE), bytearray(ads131m04.FRAME_SIZE))
        self._in_step = False
        self._drdy = Pin(pins["drdy"][0], Pin.IN)
        sck, mosi, miso = (Pin(pins[role][0]) for role in ("sck", "mosi", "miso"))
        self._spi = SPI(1, _SPI_HZ, polarity=0, phase=1, sck=sck, mosi=mosi, miso=miso)
        self._clkin = PWM(Pin(pins["clkin"][0]), freq=_CLKIN_MHZ * 1_000_000, duty_u16=32_768)
        self._converter = ads131m04.Ads131m04(self._spi, Pin(pins["cs"][0], Pin.OUT, value=1))
        try:
            self._converter.set_up(self._osr)
            self._check_its_pace()
        except Refused:
            self.close()
            raise

    @staticmethod
    def roles(channels: int) -> dict[str, int]:
        """Return how many pins it needs, by role."""
        return {role: 1 for role in ("sck", "mosi", "miso", "cs", "drdy", "clkin")}

    @staticmethod
    def period(rate: int) -> tuple[int, int]:
        """Return the nearest period that it can make, as a fraction of µs."""
        return 2 * ads131m04.nearest_osr(_CLKIN_MHZ * 1e6, rate) // _CLKIN_MHZ, 1

    def close(self) -> None:
        self._clkin.deinit()
        self._spi.deinit()

    def _next_conversion(self) -> int:
        """Return the time at which DRDY next falls, with that conversion alone in the FIFO."""
        for _ in range(_TRIAL_PERIODS):
            self._converter.drain()
            began = now = time.ticks_us()
            high = None
            while self._drdy.value():
                if time.ticks_diff(now, began) > 4 * self._period_us:
                    raise Refused("the ADS131M04's DRDY never falls; check the drdy and clkin wires")
                high, now = now, time.ticks_us()
            now = time.ticks_us()
            # An edge that came while nobody was looking cannot be dated.
            if high is not None and time.ticks_diff(now, high) <= _EDGE_US:
                return now
        raise Refused("the ADS131M04's DRDY stays low; check the drdy wire")

    def _check_its_pace(self) -> None:
        times = [self._next_conversion() for _ in range(_TRIAL_PERIODS + 1)]
        # The median, because a collection may hide an edge.
        steps = sorted(time.ticks_diff(times[at + 1], times[at]) for at in range(_TRIAL_PERIODS))
        step = steps[_TRIAL_PERIODS // 2]
        if abs(step - self._period_us) > _EDGE_US:
            raise Refused(
                "the ADS131M04's DRDY falls every %d us, not %d; check the drdy wire, "
                "and feed its CLKIN from the clkin pin, not from a crystal" % (step, self._period_us)
            )

    def _begin(self) -> int:
        self._due = self._next_conversion()
        self._in_step = True
        # Whatever the timer's phase, one call in each period then leaves time to read.
        self._call_every(self._period_us // 2)
        return time.ticks_add(self._due, -ads131m04.delay_clocks(self._osr) // _CLKIN_MHZ)

    def _read(self, late: int) -> None:
        period = self._period_us
        if late < 0 or late % period > period - _READING_US:
            return
        ready = late // period + 1
        usable = self._in_step and ready <= 2
        for at in range(ready if usable else 2):
            self._converter.read_frame(self._frames[at])
        # Only a FIFO that is empty before the next conversion proves which conversions these were.
        empty = self._drdy.value() == 1
        self._in_step = empty and time.ticks_diff(time.ticks_us(), self._due) < ready * period
        if usable and self._in_step:
            for at in range(ready):
                ads131m04.pack(self._frames[at], 0, 1, self._reading, self._channels)
                self._keep(0)
        else:
            self._skip(ready)
