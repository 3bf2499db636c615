"""The PIO programs, in rp2040py's PIO with no processor running, against the ADS131M04's model."""

import pytest

from tests.chip.pico import FLASH_BYTES, Pico
from tests.chip.rig import CS, DRDY, MISO, SCK, WiredAds131m04
from tests.firmware.ads131m04_model import CLOCK, crc16
from tests.firmware.rp2_stand_ins import load

PIO0 = 0x50200000
CLKIN_HZ = 125e6 / 15

programs = load("boards.rp2_programs")


class Machine:
    """State machine 0, set up from the registers' description, with its FIFO emptied as DMA would."""

    def __init__(self, program, divider):
        self.pico = Pico(bytes(FLASH_BYTES))
        self.pushed = []
        self._divider = divider
        self.write = lambda offset, value: self.pico.chip.write_uint32(PIO0 + offset, value)
        for at, word in enumerate(program.words):
            self.write(0x48 + 4 * at, word)
        options = program.options
        self.write(0xC8, divider << 16)
        self.write(0xCC, DRDY << 24 | program.wrap[1] << 12 | program.wrap[0] << 7)
        self.write(0xD0, options.get("push_thresh", 32) % 32 << 20 | options["autopush"] << 16)
        for pin in self.pico.chip.gpio:
            pin.pad_value |= 0x40

    def wire(self):
        for pin, level in ((CS, 1), (SCK, 0)):
            self.write(0xDC, 1 << 26 | pin << 5)
            self.write(0xD8, 0xE000 | level)
            self.write(0xD8, 0xE081)
            self.pico.chip.gpio[pin].ctrl = 6
        self.write(0xDC, 1 << 29 | 1 << 26 | MISO << 15 | SCK << 10 | CS << 5)

    def run(self, seconds):
        self.write(0, 1)
        machine, end = self.pico.chip.pio[0].machines[0], self.pico.now + seconds
        while self.pico.now < end:
            self.pico.clock.tick(8 * self._divider)
            if not machine.rx_fifo.empty:
                self.pushed.append((self.pico.now, machine.read_fifo()))


class Reader(Machine):
    """It starts some way into a conversion, with the converter's FIFO long full."""

    def __init__(self, osr, phase):
        self.cycle = 2 * osr / CLKIN_HZ / programs.ADS_CYCLES
        super().__init__(programs.read_ads131m04, round(self.cycle * 125e6))
        self.period = 2 * osr / CLKIN_HZ
        self.ready = []
        self.ads = WiredAds131m04(self.pico, self._count)
        self.ads.crystal_hz = CLKIN_HZ
        self.ads.model.registers[CLOCK] = 0x0F02 | (osr.bit_length() - 8) << 2
        self.wire()
        self.write(0x10, programs.ADS_LOOPS)
        self.pico.clock.tick((3 + phase) * self.period * 1e9)

    def _count(self, _):
        self.ready.append(self.pico.now)
        return [sign * len(self.ready) * 1.2 / 0x800000 for sign in (1, -1, 1000, -1000)]

    def frames(self):
        """Return each frame's arrival, its status, and the number of its conversion, or None if it is bad."""
        found = []
        for at in range(0, len(self.pushed) - 8, 9):
            frame = b"".join(word.to_bytes(2, "big") for _, word in self.pushed[at : at + 9])
            values = [int.from_bytes(frame[at : at + 3], "big", signed=True) for at in (3, 6, 9, 12)]
            good = crc16(frame[:15]) == int.from_bytes(frame[15:17], "big")
            assert not good or values == [values[0] * sign for sign in (1, -1, 1000, -1000)]
            found.append((self.pushed[at][0], frame[1], values[0] if good else None))
        return found


def test_both_programs_fit_into_one_pio():
    assert len(programs.read_pins.words + programs.read_ads131m04.words) <= 32


def test_all_pins_are_read_at_an_even_pace():
    machine = Machine(programs.read_pins, 8000)
    for number, pin in enumerate((0, 15, 17, 28)):
        machine.pico.at(
            100e-6 + 64e-6 * number, lambda pin=pin: machine.pico.chip.gpio[pin].set_input_value(1)
        )
    machine.run(400e-6)
    assert [word for _, word in machine.pushed] == [0, 0, 1, 0x8001, 0x28001, 0x10028001, 0x10028001]


@pytest.mark.parametrize(("osr", "phase"), [(512, tenth / 10) for tenth in range(10)] + [(16384, 0.5)])
def test_each_conversion_is_read_once_and_at_a_known_time(osr, phase):
    reader = Reader(osr, phase)
    reader.run(14 * reader.period)
    frames = reader.frames()
    assert len(frames) >= 6
    assert [number for *_, number in frames] == list(range(frames[0][2], frames[0][2] + len(frames)))
    for arrived, status, number in frames:
        assert status == 0x0F
        cycles = (arrived - reader.ready[number - 1]) / reader.cycle
        assert cycles == pytest.approx(programs.ADS_FIRST_PUSH, abs=2.01)


def test_a_silent_converter_and_spikes_on_drdy_shift_nothing():
    reader = Reader(512, 0.3)
    reader.run(10 * reader.period)
    reader.ads.model.standby = True
    for level in (0, 1) * 5:
        reader.pico.chip.gpio[DRDY].set_input_value(level)
        reader.run(0.3 * reader.period)
    reader.ads.model.standby = False
    reader.run(4 * reader.period)
    frames = reader.frames()
    fresh = [number - at for at, (_, status, number) in enumerate(frames) if status]
    assert len(frames) - len(fresh) == 3
    assert len(set(fresh)) == 1 and frames[-1][1]
