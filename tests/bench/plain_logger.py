"""The benchmark's yardstick, which runs on the Pico: a logger in plain MicroPython, without PIO or DMA.

A timer reads the converter, pin interrupts count, and the main loop checks each frame's CRC and sends it. It
keeps nothing for resending. Stripped, it also leaves the CRC to the host, and reads in DRDY's hard interrupt.
"""

import gc
import sys
import time
from array import array

from machine import PWM, SPI, Pin, Timer, disable_irq, enable_irq

from cumec_logger import wire
from cumec_logger.adcs.ads131m04 import _CRC_TABLE, FRAME_SIZE, Ads131m04

SLOTS = 1024
DEBOUNCE_US = 1000

# The firmware's frequent collections outlive a soft reset, and would hold this logger's timer up.
gc.threshold(-1)

clkin = PWM(Pin(21), freq=8_333_333, duty_u16=0x8000)
spi = SPI(0, 12_000_000, polarity=0, phase=1, sck=Pin(18), mosi=Pin(19), miso=Pin(20))
cs, drdy = Pin(22, Pin.OUT, value=1), Pin(28, Pin.IN)
lines = [Pin(number, Pin.IN, Pin.PULL_UP) for number in range(17)]
buffer = memoryview(bytearray(SLOTS * FRAME_SIZE))
slots = [buffer[at : at + FRAME_SIZE] for at in range(0, len(buffer), FRAME_SIZE)]
head = array("i", [0])
totals, times = array("i", [0] * 17), array("i", [0] * 17)


def sample(_):
    while not drdy():
        cs(0)
        spi.readinto(slots[head[0]])
        cs(1)
        head[0] = (head[0] + 1) % SLOTS


def counter(line):
    def count(_):
        now = time.ticks_us()
        if time.ticks_diff(now, times[line]) >= DEBOUNCE_US:
            totals[line] += 1
            times[line] = now

    return count


def check(frame, table=_CRC_TABLE):
    crc = 0xFFFF
    for byte in frame[:17]:
        crc = (crc << 8 & 0xFF00) ^ table[crc >> 8 ^ byte]
    if crc:
        frame[3:15] = b"\x80\x00\x00" * 4


def send(kind, payload):
    sys.stdout.buffer.write(wire.frame(kind, payload))


def log(osr, stripped, milliseconds):
    Ads131m04(spi, cs).set_up(osr)
    for line, pin in enumerate(lines):
        totals[line] = 0
        pin.irq(counter(line), Pin.IRQ_FALLING, hard=True)
    send(wire.SETTINGS, b"")
    timer, tail = Timer(), 0
    head[0] = 0
    if not stripped:
        timer.init(freq=1.05 * 8_333_333 / (2 * osr), callback=sample)
    else:
        state = disable_irq()
        drdy.irq(sample, Pin.IRQ_FALLING, hard=True)
        sample(None)
        enable_irq(state)
    began = time.ticks_ms()
    while time.ticks_diff(time.ticks_ms(), began) < milliseconds:
        end = min(head[0] if head[0] >= tail else SLOTS, tail + 200)
        for slot in range(tail, tail if stripped else end):
            check(slots[slot])
        send(wire.SAMPLES, buffer[tail * FRAME_SIZE : end * FRAME_SIZE])
        if end - tail < 200:
            send(wire.PULSES, bytes(totals) + bytes(times))
            time.sleep_ms(20)
        tail = end % SLOTS
    timer.deinit()
    drdy.irq(None)
    send(wire.END, bytes(totals))
