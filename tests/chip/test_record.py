"""The real `cumec record`, `arm` and `download` against the emulated Pico."""

import re

import numpy as np
import pytest

from cumec.data.recording import describe, read_recording
from cumec_sim.physics.water_hammer import Penstock, Pipe, simulate
from tests.chip.host import Host
from tests.chip.pico import ERASE_SECONDS
from tests.chip.rig import GATE_PIN, bouncing, meters

# A laboratory rig, because its closure is over in seconds.
PENSTOCK = Penstock(
    pipes=[Pipe(length=40, diameter=0.3)],
    head=12,
    discharge=0.2,
    closure_start=2.5,
    closure_time=2.0,
    closure_law="smooth",
)
SPAN = 250e3
# The rig's time begins with the contacts' capture. Setting the converter up then takes about 50 ms.
CONVERTER_START = 0.1
SHUNTS = {"on-chip": 150, "ads131m04": 50}
METER_HERTZ = [8 + 1.7 * meter for meter in range(16)]
SITE = """
[water]
density = 999.7

[[loggers]]
board = "pico"
adc = "{adc}"
rate = 500
channels = ["p1", "p2"]
meters = {meters}
gate = "gate"

[sensors.p1]
shunt = {shunt}
calibration = [["4 mA", "0 kPa"], ["20 mA", "250 kPa"]]

[sensors.p2]
shunt = {shunt}
calibration = [["4 mA", "0 kPa"], ["20 mA", "250 kPa"]]

[gibson]
upstream = "p1"
downstream = "p2"
gate = "gate"
leakage = 0
segments = [{{ length = {length}, diameter = {diameter} }}]
"""


def write_site(station, adc):
    ((length, diameter),) = PENSTOCK.section
    names = [f"m{number}" for number in range(1, 17)]
    text = SITE.format(adc=adc, meters=names, shunt=SHUNTS[adc], length=length, diameter=diameter)
    (station.folder / "site.toml").write_text(text, encoding="utf-8")


def record(station, seconds):
    return station.cable.cumec("record", "--site", "site.toml", "-o", "run.cumec", "--duration", seconds)


def ramps(seconds):
    return 0.2 + seconds / 50, 1.0 - seconds / 50, 0.0, 0.0


def assert_whole_ramps(path):
    """Each sample of a ramp tells its own time, so none can be missing, repeated or out of place."""
    data = read_recording(path)
    rising, falling = data.channel("p1"), data.channel("p2")
    assert (data.facts["lost_samples"], list(data.gaps)) == (0, [])
    assert np.ptp(rising.values - rising.time / 50) < 3e-7
    assert np.abs(rising.values + falling.values - 1.2).max() < 3e-7
    return (rising.values[0] - 0.2) * 50, (rising.values[-1] - 0.2) * 50


def pulses(path):
    return [meter["pulses"] for meter in describe(path)["meters"]]


@pytest.mark.parametrize(("adc", "tolerance"), [("on-chip", 0.005), ("ads131m04", 0.002)])
def test_a_closure_gives_the_true_discharge(station, rig, cumec_json, adc, tolerance):
    seconds = 7
    closure = simulate(PENSTOCK, seconds + 1)
    grid = np.arange(0, seconds + 1, 1e-4)
    loops = [
        4e-3 + 16e-3 * np.interp(grid, closure.time, tap) / SPAN
        for tap in (closure.upstream, closure.downstream)
    ]
    volts = (SHUNTS[adc] * np.stack([*loops, 0 * grid, 0 * grid], axis=1)).tolist()
    rig.volts = lambda now: volts[min(max(0, round(now * 1e4)), grid.size - 1)]
    rig.edges, closings = meters(METER_HERTZ, 0.05, seconds - 0.1)
    rig.edges += bouncing(GATE_PIN, PENSTOCK.closure_start, False)
    write_site(station, adc)
    record(station, seconds)

    facts = cumec_json("info", "run.cumec")
    assert (facts["lost_samples"], facts["damaged_frames"]) == (0, 0)
    assert facts["samples"] >= 0.99 * 500 * seconds
    assert pulses("run.cumec") == [len(each) for each in closings]
    assert all(meter["bounces"] > meter["pulses"] for meter in describe("run.cumec")["meters"])
    discharge = cumec_json("gibson", "run.cumec", "--site", "site.toml")["discharge_m3s"]
    print(f"{adc}: {100 * (discharge / closure.discharge - 1):+.3f} % from the true discharge")
    assert discharge == pytest.approx(closure.discharge, rel=tolerance)


def test_damage_a_stalled_host_and_20_s_without_a_cable_lose_nothing(station, rig):
    pico, cable = station.pico, station.cable
    rig.volts = ramps
    rig.edges, closings = meters(METER_HERTZ, 0.05, 24.9)
    rig.on_start = lambda: [
        pico.at(
            rig.started + seconds, lambda thing=thing, name=name, value=value: setattr(thing, name, value)
        )
        for seconds, thing, name, value in [
            (0.3, cable, "spoil", lambda data: data and data[1:] + b">>> "),
            (0.6, cable, "spoil", lambda data: data),
            (0.8, pico.usb, "reading", False),
            (2.0, pico.usb, "reading", True),
            (2.9, cable, "in_step", True),
            (3.5, cable, "plugged", False),
            (3.5, cable, "in_step", False),
            (23.5, cable, "plugged", True),
            (23.5, cable, "in_step", True),
            (24.2, cable, "in_step", False),
        ]
    ]
    write_site(station, "ads131m04")
    printed = record(station, 25)

    assert int(re.search(r"outage of (\d+) s", printed)[1]) >= 20
    first, last = assert_whole_ramps(station.folder / "run.cumec")
    period = np.diff(read_recording(station.folder / "run.cumec").channel("p1").time).mean()
    # No sample that was due within the duration is missing from the end.
    assert first < CONVERTER_START and last + period > first + 25
    assert pulses(station.folder / "run.cumec") == [len(each) for each in closings]
    link = describe(station.folder / "run.cumec")["link"]
    assert link["damaged"] and link["outages"] and link["resent"] > 250


def test_a_gate_edge_is_stored_with_its_lead_in_on_the_slowest_flash(station, rig):
    pico = station.pico
    rig.volts = ramps
    rig.edges, _ = meters(METER_HERTZ, 0.05, 3.4)
    rig.edges += bouncing(GATE_PIN, 1.5, False)
    write_site(station, "ads131m04")
    printed = station.cable.cumec(
        "arm", "--site", "site.toml", "--on", "gate", "--lead-in", 1, "--duration", 2
    )
    assert "gaps" not in printed
    # The datasheet's longest, for every erase.
    pico.erase_seconds, erases, started = 0.4, pico.erases, rig.started
    pico.run_until(lambda: rig.started != started, step=0.05)
    pico.erase_seconds = ERASE_SECONDS
    assert pico.erases - erases >= 5
    station.cable.cumec("arm", "--on", "never")
    station.cable.cumec("download", "--delete")

    (path,) = station.folder.glob("*.cumec")
    first, last = assert_whole_ramps(path)
    assert first <= 0.5 and last >= 3.49
    for meter, hertz in zip(read_recording(path).pulses, METER_HERTZ, strict=True):
        span = meter.time[-1] - meter.time[0]
        # Edges are listed from the lead-in's second report, up to 0.55 s into it, to the last whole turn.
        assert span > 3.4 - 1.05 - 2 / hertz and not len(meter.breaks)
        assert meter.total[-1] - meter.total[0] == pytest.approx(span * hertz, abs=0.01)


def test_a_run_from_power_on_survives_a_power_cut_and_a_deploy_in_mid_stream(station):
    write_site(station, "ads131m04")
    station.cable.cumec("arm", "--site", "site.toml", "--on", "power-on")
    station.cut_power()
    station.rig.volts = ramps
    station.pico.run_until(lambda: station.rig.since_start() > 2.5, step=0.05)
    station.cut_power()
    station.pico.run_until(lambda: station.rig.since_start() > 0.3, step=0.05)
    host = Host(station.pico)
    host.ask("stop")
    host.start(adc="ads131m04", channels=4, rate=1000, meters=16)
    assert "0 of them copied" in station.cable.cumec("deploy")
    station.cable.cumec("arm", "--on", "never")
    station.cable.cumec("download", "--delete")

    cut, stopped, *_ = sorted(station.folder.glob("*.cumec"))
    first, last = assert_whole_ramps(cut)
    assert first < CONVERTER_START and last > 1.5
    assert describe(stopped)["duration_s"] >= 0.3
