"""An ADS131M04 as its datasheet (TI SBAS890B) describes it. It shares no code with the driver.

It has no clock: its owner calls `convert` every `2 * osr` periods of CLKIN. It is reached byte by byte, as a
`machine.SPI` with the pin `cs`, or edge by edge through `select` and `clock`. It runs under MicroPython too.
It leaves out the SPI time-out, the filter's settling, and DRDY's brief pulses while data wait unread.
"""

ID, STATUS, MODE, CLOCK = 0, 1, 2, 3
_DEFAULTS = {ID: 0x2403, MODE: 0x0510, CLOCK: 0x0F0E, 0x06: 0x0600}
_GAIN_CALIBRATIONS = (0x0C, 0x11, 0x16, 0x1B)
_FRAME_BITS = 6 * 24
_NULL, _RESET, _STANDBY, _WAKEUP, _LOCK, _UNLOCK = 0x0000, 0x0011, 0x0022, 0x0033, 0x0555, 0x0655


def crc16(data):
    """CCITT, bit by bit, from a seed of all ones."""
    crc = 0xFFFF
    for byte in data:
        for bit in range(7, -1, -1):
            feedback = (crc >> 15 ^ byte >> bit) & 1
            crc = (crc << 1 & 0xFFFF) ^ (0x1021 if feedback else 0)
    return crc


def code(volts):
    """Return the conversion result for a voltage, clipped at ±1.2 V."""
    return max(-0x800000, min(0x7FFFFF, round(volts / 1.2 * 0x800000)))


class _ChipSelect:
    def __init__(self, model):
        self._model = model

    def value(self, level):
        self._model.select(not level)

    __call__ = value


class Ads131m04Model:
    def __init__(self):
        self.cs = _ChipSelect(self)
        self.dout = 0
        # Conversions that were pushed out of the FIFO unread.
        self.dropped = 0
        # XORed into the next frame that goes out, as noise on the wire would be: bit 0 is its last.
        self.noise = 0
        self._selected = False
        self._bits = self._incoming = self._outgoing = 0
        self.reset()

    def reset(self):
        """What power-on, the RESET command and a long pulse on SYNC/RESET all do."""
        self.registers = [_DEFAULTS.get(address, 0) for address in range(64)]
        for address in _GAIN_CALIBRATIONS:
            self.registers[address] = 0x8000
        self.locked = self.standby = False
        self.fifo = []
        self._latest = (0, 0, 0, 0)
        self._response = 0xFF24

    def synchronise(self):
        """A short pulse on SYNC/RESET empties the FIFO."""
        self.fifo = []

    @property
    def osr(self):
        return 128 << (self.registers[CLOCK] >> 2 & 7)

    @property
    def drdy(self):
        """The pin's level: low until both places of the FIFO have been read."""
        return 0 if self.fifo else 1

    def convert(self, codes):
        """End a conversion, with a signed code for each of the four channels."""
        if self.standby:
            return
        enabled = self.registers[CLOCK] >> 8
        self.fifo.append(tuple(value if enabled >> channel & 1 else 0 for channel, value in enumerate(codes)))
        if len(self.fifo) > 2:
            self.fifo.pop(0)
            self.dropped += 1

    def select(self, selected):
        """Take /CS low (True) or high. Going high ends the frame, however short."""
        if self._selected and not selected and self._bits:
            self._end_frame()
        self._selected = selected

    def clock(self, level, din):
        """Take an edge of SCLK. DOUT changes on the rising edge, and DIN is latched on the falling one."""
        if not self._selected:
            return
        if level:
            if not self._bits:
                self._outgoing = self._next_frame()
            self.dout = self._outgoing >> (_FRAME_BITS - 1 - self._bits) & 1
            return
        self._incoming = self._incoming << 1 | din
        self._bits += 1
        if self._bits == 5 * 24 and self.fifo:
            self._latest = self.fifo.pop(0)
        if self._bits == _FRAME_BITS:
            self._end_frame()

    def write_readinto(self, sent, received):
        for at, byte in enumerate(sent):
            answer = 0
            for bit in range(7, -1, -1):
                self.clock(1, 0)
                answer = answer << 1 | (self.dout if self._selected else 1)
                self.clock(0, byte >> bit & 1)
            received[at] = answer

    def _status(self):
        mode = self.registers[MODE]
        return self.locked << 15 | mode & 0x0F00 | (self.registers[CLOCK] >> 8 & 15 if self.fifo else 0)

    def _next_frame(self):
        frame = (self._status() if self._response is None else self._response) << 8
        for value in self.fifo[0] if self.fifo else self._latest:
            frame = frame << 24 | value & 0xFFFFFF
        frame = frame << 24 | crc16(frame.to_bytes(15, "big")) << 8
        noise, self.noise = self.noise, 0
        return frame ^ noise

    def _end_frame(self):
        bits, incoming = self._bits, self._incoming
        self._bits = self._incoming = 0
        words = [incoming >> (bits - 24 * (at + 1) + 8) & 0xFFFF for at in range(bits // 24)]
        self._response = self._obey(words[0], words[1:]) if words else None

    def _obey(self, command, data):
        """Return the word that begins the next frame, or None for the status."""
        address, count = command >> 7 & 63, (command & 127) + 1
        if command in (_LOCK, _UNLOCK):
            self.locked = command == _LOCK
            return command
        if command >> 13 == 0b101:
            if count > 1:
                raise NotImplementedError("the model reads one register at a time")
            return self._status() if address == STATUS else self.registers[address]
        if self.locked or command == _NULL:
            return None
        if command == _RESET:
            # It takes effect only at the end of a whole frame.
            if len(data) < 5:
                return _RESET
            self.reset()
            return 0xFF24
        if command in (_STANDBY, _WAKEUP):
            self.standby = command == _STANDBY
            return command
        if command >> 13 == 0b011:
            return self._write(address, data[:count])
        return None

    def _write(self, address, values):
        for offset, value in enumerate(values):
            if address + offset == MODE and value & 0x3B0F != 0x0100:
                raise NotImplementedError("the model has 24-bit words, CCITT and the default DRDY only")
            if address + offset > STATUS:
                self.registers[address + offset] = value
        return 0x4000 | address << 7 | (len(values) - 1) & 127
