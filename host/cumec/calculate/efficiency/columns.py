"""An operating point's power, head, speed and positions, from the columns or channels of a file."""

import math
from collections.abc import Sequence
from dataclasses import replace

from cumec.calculate.efficiency.unit import operating_point, unit_table
from cumec.calculate.index import find_index
from cumec.calculate.points import DISCHARGE_NAMES, Observation
from cumec.calculate.stuck import beside
from cumec.data.dataset import Channel, name_key
from cumec.data.site.efficiency.parts import on_scale
from cumec.data.units import is_absolute
from cumec.errors import CumecError, located
from cumec.methods.efficiency import OperatingPoint, Position, net_head
from cumec.methods.readings import Reading, value_of
from cumec.methods.result import Result

POWER_NAMES = ("power", "P")
HEAD_NAMES = ("net head", "head", "H")

_SPEED_NAMES = ("speed", "n")
_POWER_FACTOR_NAMES = ("power factor", "pf", "cos phi", "cos φ")
_ON_CAM_NAMES = ("on cam", "on-cam", "cam")
_BLADE_NAMES, _BLADE_WORDS = ("blade angle", "blade", "blades", "beta", "β"), ("blade", "runner")
_GATE_NAMES, _GATE_WORDS = ("gate opening", "gate", "alpha", "α"), ("gate", "vane", "wicket", "opening")
_ON, _OFF = ("yes", "y", "x", "1", "true", "on", "oncam"), ("", "no", "n", "0", "false", "off", "offcam")
_POWER_SWING, _HEAD_SWING = 1.5, 1.0
"""How far a steady point's power and head may swing [%]."""


def steady_part(point: Observation) -> Observation:
    """Cut a run that holds a closure to its lead-in, by a channel that falls when the unit closes."""
    table, data = unit_table(point.site), point.data
    leader = (
        data.find(*([table.discharge] if table.discharge else DISCHARGE_NAMES))
        or find_index(point)
        or data.find(*([table.power] if table.power else POWER_NAMES))
    )
    return point.before_closure(leader) if leader else point


def observed_point(point: Observation, discharge: Reading) -> OperatingPoint:
    """Return a point with all that a steady stretch or a row holds, and a discharge from elsewhere."""
    table = unit_table(point.site)
    channel = named_channel(point, "power", POWER_NAMES, "MW")
    power = point.measured(channel, "power", table.uncertainty.power, _POWER_SWING)
    meter = point.data.find(*([table.discharge] if table.discharge else DISCHARGE_NAMES))
    power = beside(point, power, channel, meter)
    if meter and isinstance(discharge, Result) and discharge.method == "mean":
        discharge = beside(point, discharge, meter, channel)
    found = operating_point(point.site, discharge, power, _head(point, discharge, power), point.label)
    found = replace(found, speed=_speed(point), power_factor=_power_factor(point))
    if (blade := _position(point, table.blade_angle, _BLADE_NAMES, _BLADE_WORDS)) is None:
        return found
    gate = _position(point, table.gate_opening, _GATE_NAMES, _GATE_WORDS)
    return replace(found, blade=blade, gate=gate, on_cam=_on_cam(point))


def named_channel(point: Observation, key: str, names: Sequence[str], unit: str) -> Channel:
    """Return the channel that a key of [efficiency] names, or else the one of the usual name."""
    if channel := _optional(point, getattr(unit_table(point.site), key), names):
        return channel
    sections = ", or describe [efficiency.high] and [efficiency.low]" if key == "head" else ""
    raise CumecError(
        f'{point.data.source}: no column is known as the {key}. Call it "{names[0]} [{unit}]", or name it as '
        f"`efficiency.{key}`{sections}."
    )


def _optional(point: Observation, given: str | None, names: Sequence[str]) -> Channel | None:
    return point.data.channel(given) if given else point.data.find(*names)


def _head(point: Observation, discharge: Reading, power: Reading) -> Reading | list[Reading]:
    table = unit_table(point.site)
    if table.high is None:
        channel = named_channel(point, "head", HEAD_NAMES, "m")
        return point.measured(channel, "length", table.uncertainty.head, _HEAD_SWING)
    sides = [
        (point.data.channel(side.pressure or side.level or ""), "pressure" if side.pressure else "length")
        for side in filter(None, (table.high, table.low))
    ]
    _refuse_mixed_zeros(point, [channel for channel, _ in sides])
    # A side's swing counts against the net head, which a first look has to give.
    rough = operating_point(point.site, discharge, power, [point.reading(*side) for side in sides])
    assert isinstance(rough.head, tuple)
    static = abs(net_head(*rough.head, 0.0, rough.density, rough.gravity))
    scale = {"length": static, "pressure": static * rough.density * rough.gravity}
    return [point.reading(channel, kind, scale[kind], _HEAD_SWING) for channel, kind in sides]


def _refuse_mixed_zeros(point: Observation, channels: Sequence[Channel]) -> None:
    """A pressure that counts from vacuum, against one that does not, puts the head out by 10 m."""
    table = unit_table(point.site)
    from_vacuum = {
        name: channel
        for name, channel in zip(("high", "low"), channels, strict=False)
        if channel.unit and is_absolute(channel.unit) and not getattr(table, name).atmosphere
    }
    if len(from_vacuum) == 1:
        ((name, channel),) = from_vacuum.items()
        raise CumecError(
            f'{point.data.source}: "{channel.name}" is an absolute pressure, and the other side is not. Give '
            f"the barometer's reading as `efficiency.{name}.atmosphere`."
        )


def _speed(point: Observation) -> float | None:
    table = unit_table(point.site)
    channel = _optional(point, table.speed, _SPEED_NAMES) if table.rated_speed or table.speed else None
    return (
        None
        if channel is None or point.is_blank(channel)
        else abs(value_of(point.reading(channel, "frequency")))
    )


def _power_factor(point: Observation) -> float | None:
    table = unit_table(point.site)
    wanted = table.generator_power_factor or table.power_factor
    channel = _optional(point, table.power_factor, _POWER_FACTOR_NAMES) if wanted else None
    if channel is None or point.is_blank(channel):
        return None
    # Its sign only says whether the current leads or lags.
    return abs(_level(point, channel)) / (100 if channel.unit == "%" else 1)


def _position(
    point: Observation, given: str | None, names: Sequence[str], words: Sequence[str]
) -> Position | None:
    """Take the one column whose name holds a telling word, if none has a usual name."""
    scaled = [
        c for c in point.data.channels if not c.edges and c.kind in (None, "angle", "fraction", "length")
    ]
    likely = [channel.name for channel in scaled if any(word in name_key(channel.name) for word in words)]
    channel = _optional(point, given, [*names, *likely * (len(likely) == 1)])
    if channel is None or channel.edges or point.is_blank(channel):
        return None
    with located(point.place):
        return Position(*on_scale(_level(point, channel), channel.unit if given or channel.kind else None))


def _level(point: Observation, channel: Channel) -> float:
    if math.isnan(level := point.level(channel)):
        raise CumecError(f'{point.place}: "{channel.name}" holds no number. Correct it, or leave it empty.')
    return level


def _on_cam(point: Observation) -> bool:
    if (channel := point.data.find(*_ON_CAM_NAMES)) is None:
        return False
    if point.row is None:
        return point.level(channel) > 0.5
    text = channel.labels()[point.row]
    if (word := name_key(text).replace("-", "")) not in (*_ON, *_OFF):
        raise CumecError(f'{point.place}: "{channel.name}" holds "{text}". Write "yes" or "no".')
    return word in _ON
