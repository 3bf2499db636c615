"""Judging a trial. Each check gives the worst input's figure, and its advice names every one at fault."""

import statistics
from collections.abc import Iterator, Mapping

from cumec.device.selftest import ChannelState, LoggerState, MeterState, Trial
from cumec.methods.result import Check

# Below this, a transmitter signals a fault, or no current flows (NAMUR NE 43).
_BROKEN_LOOP_MA = 3.6
_FEWEST_PULSES = 2
# The loggers start and stop one after another, so they may differ by an edge at either end.
_SYNC_EDGES_APART = 2


def checks(trial: Trial) -> list[Check]:
    """Return the checks that apply to what is wired."""
    gates = {gate.name: gate.changes for gate in trial.gates}
    advice = "changed often. Unless someone worked the contact, look for a loose wire."
    return [
        *_loggers(trial.loggers),
        *_sync(trial.loggers),
        *_channels(trial.channels),
        *_meters(trial.meters),
        *_judge("gate_changes", gates, "", advice, warn=4),
    ]


def _judge(
    name: str,
    values: Mapping[str, float | None],
    unit: str,
    advice: str,
    least: bool = False,
    **limits: float,
) -> Iterator[Check]:
    judge = Check.at_least if least else Check.at_most
    known = {key: value for key, value in values.items() if value is not None}
    if known:
        faulty = [key for key in known if judge(name, known[key], unit, advice="", **limits).status != "pass"]
        names = ", ".join(f'"{key}"' for key in faulty)
        worst = (min if least else max)(known.values())
        yield judge(name, worst, unit, advice=f"{names}: {advice}" if faulty else "", **limits)


def _loggers(loggers: list[LoggerState]) -> Iterator[Check]:
    yield from _judge(
        "link_used",
        {each.name: each.link_used_percent for each in loggers},
        "%",
        "the link would catch up slowly after an outage. Lower the rate.",
        warn=60,
    )
    yield from _judge(
        "link_faults",
        {each.name: each.link_faults for each in loggers},
        "",
        "frames were damaged, or the link or the power failed. Try a shorter USB cable, away from power "
        "cables, and check the supply.",
        warn=0,
    )
    yield from _judge(
        "ring",
        {each.name: each.ring_s for each in loggers},
        "s",
        "the ring covers only a short outage. Lower the rate.",
        least=True,
        warn=5,
    )
    yield from _judge(
        "lost_samples",
        {each.name: each.lost_samples_percent for each in loggers if each.adc},
        "%",
        "samples were lost. Lower the rate, and check the converter's wires.",
        warn=0,
        fail=1,
    )


def _sync(loggers: list[LoggerState]) -> Iterator[Check]:
    wired = [each for each in loggers if each.sync]
    driven = sum(each.sync_edges for each in wired if each.sync == "drive")
    yield from _judge(
        "sync_edges",
        {each.name: each.sync_edges for each in wired},
        "",
        "too few of the sync wire's edges arrive. Look for a break or a short in the wire and its return.",
        least=True,
        fail=max(1, driven - _SYNC_EDGES_APART),
    )
    yield from _judge(
        "stray_sync_edges",
        {each.name: max(0, each.sync_edges - driven) for each in wired if each.sync == "listen"},
        "",
        "the sync wire picks up edges that were not sent. Use a twisted pair, away from power cables.",
        fail=_SYNC_EDGES_APART,
    )
    yield from _judge(
        "clock_error",
        {each.name: 1000 * each.clock_error_s for each in loggers[1:] if not (each.sync and loggers[0].sync)},
        "ms",
        "only the laptop's clock aligns it with the first logger. For the pressure-time method, lay a sync "
        "wire and set `sync`.",
        warn=1,
    )


def _channels(channels: list[ChannelState]) -> Iterator[Check]:
    lowest = {
        each.name: 1000 * each.lowest_current_a for each in channels if each.lowest_current_a is not None
    }
    yield from _judge(
        "loop_current",
        lowest,
        "mA",
        "the 4–20 mA loop is broken. Check its supply, its polarity, its wires and the `shunt`.",
        least=True,
        fail=_BROKEN_LOOP_MA,
    )
    # Each fault is named once, by its cause: a broken loop is also saturated, and both are also still.
    whole = [each for each in channels if lowest.get(each.name, _BROKEN_LOOP_MA) >= _BROKEN_LOOP_MA]
    yield from _judge(
        "saturated",
        {each.name: each.saturated_percent for each in whole},
        "%",
        "it is at an end of the sensor's or the converter's range. Check the valves, range and shunt.",
        warn=0,
        fail=1,
    )
    yield from _judge(
        "out_of_range",
        {each.name: each.outside_percent for each in whole if not each.saturated_percent},
        "% of range",
        "it reads outside its range, as a broken loop does. Check the wires, or give its `range`.",
        warn=5,
        fail=20,
    )
    yield from _judge(
        "dead_channel",
        {each.name: int(not each.noise) for each in whole if not each.saturated_percent},
        "",
        "it gives no samples, or the very same one throughout. Check the sensor and the converter's wires.",
        fail=0,
    )
    yield from _judge(
        "noise",
        {each.name: each.noise_percent for each in whole},
        "% of range",
        "it is noisy. Bleed the air from its pipe, and earth its screen at the logger only.",
        warn=0.5,
    )
    yield from _judge(
        "uncalibrated",
        {each.name: int(not each.calibrated) for each in channels},
        "",
        "it has no `calibration` under [sensors], so a broken loop cannot be told. Add one.",
        warn=0,
    )


def _meters(meters: list[MeterState]) -> Iterator[Check]:
    turning = {each.name: each.rate_hz for each in meters if each.rate_hz}
    cause = "Check the propeller, its contact and its cable."
    if not turning:
        cause = (
            "If the water is still, spin each by hand during a longer --duration; if not, check the return."
        )
    yield from _judge(
        "pulses",
        {each.name: each.pulses for each in meters},
        "",
        f"the meter is dead. {cause}",
        least=True,
        fail=_FEWEST_PULSES,
    )
    yield from _judge(
        "slow_meter",
        {name: 100 * rate / statistics.median(turning.values()) for name, rate in turning.items()},
        "% of the median",
        "it turns far more slowly than the others. Look for weed, or a stiff bearing.",
        least=True,
        warn=25,
    )
    yield from _judge(
        "bounces",
        {each.name: each.bounces / max(1, each.pulses) for each in meters},
        "a pulse",
        "the contact chatters. Replace it, or look for water in its plug.",
        warn=10,
        fail=30,
    )
    yield from _judge(
        "uneven_pulses",
        {each.name: each.unevenness_percent for each in meters},
        "%",
        "in a steady flow, this means pulses that are doubled or missed. Check the contact and `debounce`.",
        warn=20,
    )
    yield from _judge(
        "interrupted_count",
        {each.name: int(each.interrupted) for each in meters},
        "",
        "the logger may have missed pulses. Look for a chattering input, or use fewer on one logger.",
        fail=0,
    )
