"""`cumec deploy` and mpremote against the emulated Pico, and the state in which the firmware leaves it."""

import ast

from cumec.device.deploy import firmware_files
from tests.chip.host import Host
from tests.firmware.rp2_stand_ins import load

LED_PIN = 25
LOOK_AROUND = """
import os
from cumec_logger.boards import rp2_programs as p
print([os.listdir(), os.listdir('cumec_logger'), list(p.read_pins[0]), list(p.read_ads131m04[0])])
"""


def test_a_deploy_leaves_the_firmware_running_with_its_led_blinking(station, host):
    count = len(firmware_files("pico"))
    assert f"{count} files verified, {count} of them copied" in station.printed
    assert "main.py is now /main_before_cumec.py" in station.printed
    assert host.ask("identify")["board"] == "pico"
    changes = []
    stop_listening = host.pico.chip.gpio[LED_PIN].add_listener(lambda *_: changes.append(host.now()))
    host.pico.run(2.3)
    stop_listening()
    assert len(changes) >= 2


def test_a_hail_of_ctrl_c_leaves_no_dma_running_and_mpremote_gets_in(station, host):
    pico = station.pico
    host.start(channels=2, rate=500, meters=16)
    host.follow(0.1)
    for _ in range(100):
        pico.usb.send(b"\3")
        pico.run(0.0002)
    pico.run_until(lambda: pico.usb.received.endswith(b">>> "))
    assert not any(channel.active for channel in pico.chip.dma.channels)
    assert not pico.chip.adc.cs & 8 and not pico.chip.pio[0].read_uint32(0)

    printed = station.cable.mpremote(LOOK_AROUND)
    root, package, read_pins, read_ads131m04 = ast.literal_eval(printed.splitlines()[-1])
    assert "main_before_cumec.py" in root and "old" not in package
    # The programs that `make test` proves are the ones that the board's own assembler makes.
    programs = load("boards.rp2_programs")
    assert (read_pins, read_ads131m04) == (programs.read_pins.words, programs.read_ads131m04.words)
    link = Host(pico).link
    assert link.finish(link.identifying()).content["state"] == "idle"
