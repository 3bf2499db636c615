"""Units as engineers write them, converted to SI.

The table is our own because a general parser reads "C" as coulomb and "MW" typed in lower case as
milliwatt, and takes longer to load than a calculation takes to run. The tests compare it with pint.
Angles stay in degrees, temperatures in °C and fractions in percent.
"""

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from cumec.errors import CumecError, suggest

_FOOT, _INCH, _POUND, _GALLON, _G = 0.3048, 0.0254, 0.45359237, 3.785411784e-3, 9.80665

# Each kind's first spelling is the unit that cumec computes in.
_SPELLINGS: dict[str, dict[str, float]] = {
    "length": {"m metre meter metres meters": 1, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "um": 1e-6,
               "ft foot feet": _FOOT, "in inch inches": _INCH},
    "area": {"m2": 1, "cm2": 1e-4, "mm2": 1e-6, "ft2 sqft": _FOOT**2, "in2": _INCH**2},
    "volume": {"m3": 1, "L litre liter litres liters dm3": 1e-3, "mL cm3": 1e-6,
               "megalitre megaliter megalitres megaliters": 1e3, "ft3": _FOOT**3, "gal": _GALLON},
    "time": {"s sec secs second seconds": 1, "ms msec": 1e-3, "us usec": 1e-6, "ns": 1e-9,
             "min minute minutes": 60, "h hr hrs hour hours": 3600, "d day days": 86400},
    "frequency": {"Hz 1/s s-1 rps rev/s r/s U/s": 1, "kHz": 1e3, "MHz": 1e6,
                  "rpm 1/min min-1 rev/min U/min tr/min r/min": 1 / 60},
    "velocity": {"m/s mps": 1, "fps": _FOOT},
    "acceleration": {"m/s2": 1, "ft/s2": _FOOT},
    "discharge": {"m3/s m3s cumec cumecs cms": 1, "cfs cusec": _FOOT**3, "gpm": _GALLON / 60,
                  "lps": 1e-3, "lpm": 1e-3 / 60, "MLD": 1e3 / 86400, "MGD": 1e6 * _GALLON / 86400},
    "pressure": {"Pa N/m2 pascal pascals": 1, "hPa mbar": 100, "kPa kN/m2": 1e3, "MPa N/mm2": 1e6,
                 "bar bars": 1e5, "psi": _POUND * _G / _INCH**2, "atm": 101325,
                 "kgf/cm2 kg/cm2 kp/cm2": _G * 1e4,
                 "mH2O mWC mWS mCE mca": 1e3 * _G, "cmH2O": 10 * _G, "mmH2O mmWC mmWS": _G,
                 "ftH2O ftWC": 1e3 * _G * _FOOT, "inH2O inWC": 1e3 * _G * _INCH,
                 "mmHg": 133.322387415, "inHg": 3386.38864034},
    "power": {"W": 1, "kW": 1e3, "MW": 1e6, "GW": 1e9, "hp": 550 * _FOOT * _POUND * _G},
    "mass": {"kg": 1, "g": 1e-3, "mg": 1e-6, "ug": 1e-9, "lb lbs": _POUND},
    "mass flow": {"kg/s": 1},
    "density": {"kg/m3": 1, "ppm": 1e-3, "ppb": 1e-6},
    "viscosity": {"m2/s": 1, "cSt": 1e-6},
    "conductivity": {"S/m": 1, "mS/m": 1e-3, "mS/cm": 0.1, "uS/cm": 1e-4},
    "voltage": {"V volt volts Vdc": 1, "kV": 1e3, "mV millivolt millivolts": 1e-3, "uV": 1e-6},
    "current": {"A amp amps ampere amperes": 1, "kA": 1e3, "mA milliamps": 1e-3, "uA": 1e-6},
    "resistance": {"ohm ohms Ω": 1, "kohm kΩ": 1e3},
    "angle": {"deg ° degree degrees": 1, "rad": 180 / math.pi},
    "temperature": {"degC °C oC C celsius": 1, "K kelvin": 1, "degF °F oF F fahrenheit": 5 / 9},
    "fraction": {"% percent pct": 1, "pu p.u.": 100},
    "number": {"- 1 count counts": 1},
}  # fmt: skip
_OFFSETS = {"K": -273.15, "degF": -160 / 9}
_QUOTIENTS = {
    ("length", "time"): "velocity",
    ("volume", "time"): "discharge",
    ("mass", "time"): "mass flow",
    ("mass", "volume"): "density",
    ("area", "time"): "viscosity",
}
# Where the zero of a pressure lies, which says nothing of its scale: "bar(g)", "psia", "mbar abs".
_DATUM = re.compile(r"(.+?)[,_]?(?:\((?:[agdü]|abs|rel)\.?\)|[agdü]|abs\.?|gauge|rel\.?)")
_MEGALITRES = re.compile(r"\bM[Ll](?=\s*/\s*(?:[a-z]|D)|[\s.·*]+[a-z]+\^?[-−⁻])")
"""A capital M is mega where the rest shows that capitals count, or the flow is a day's."""
_MILLI_OR_MEGA = {
    re.compile(r"\bM[Ll]\b"): "mL or megalitre",
    re.compile(r"\bmW\b(?! [CS])"): "MW or W",
    re.compile(r"\bmPa"): "MPa or Pa",
    re.compile(r"\bmHz"): "MHz or Hz",
    re.compile(r"\bMg\b(?!/[Ll])"): "mg or kg",
}
"""Spellings that mean one thing as they stand, and a thousand million times that if their case slipped."""
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")


class Unit(NamedTuple):
    """A value in this unit is value·scale + offset in the SI unit of its kind."""

    kind: str
    scale: float
    offset: float = 0.0


def _plain(spelling: str) -> str:
    folded = unicodedata.normalize("NFKC", re.sub("[ºﾟ]", "°", spelling)).casefold().replace("−", "-")
    # CFD tools and journals write "m s^-1" for m/s.
    folded = re.sub(r"(?<=\w)[\s.·*]+([a-z]+)\^?-(?:1|([23]))\s*$", r"/\1\2", folded)
    return re.sub(r"[\s^*]", "", folded).replace("μ", "u")


_UNITS = {
    _plain(spelling): Unit(kind, scale, _OFFSETS.get(spellings.split()[0], 0.0))
    for kind, table in _SPELLINGS.items()
    for spellings, scale in table.items()
    for spelling in spellings.split()
}


def si_unit(kind: str) -> str:
    """Return the unit that cumec computes a kind of quantity in."""
    return next(iter(_SPELLINGS[kind])).split()[0]


@lru_cache(maxsize=1024)
def find_unit(spelling: str) -> Unit | None:
    """Return a unit, or None if it is unknown. Letter case counts only where it tells milli from mega.

    >>> find_unit("L/min").kind, find_unit("KPA").scale
    ('discharge', 1000.0)
    >>> find_unit("ML/d").scale * 86400, find_unit("ML/MIN")
    (1000.0, None)
    """
    spelling = _MEGALITRES.sub("megalitre", spelling)
    if any(pattern.search(spelling) for pattern in _MILLI_OR_MEGA):
        return None
    plain = _plain(spelling)
    if plain in _UNITS:
        return _UNITS[plain]
    if (datum := _DATUM.fullmatch(plain)) and (unit := _UNITS.get(datum[1])) and unit.kind == "pressure":
        return unit
    above, _, below = plain.partition("/")
    if above in _UNITS and below in _UNITS:
        top, bottom = _UNITS[above], _UNITS[below]
        if kind := _QUOTIENTS.get((top.kind, bottom.kind)):
            return Unit(kind, top.scale / bottom.scale)
    return None


def is_absolute(spelling: str) -> bool:
    """Say whether a unit of pressure is marked as counting from a vacuum.

    >>> [is_absolute(each) for each in ("mbar(a)", "psia", "bar abs", "bar(g)", "kPa", "mca")]
    [True, True, True, False, False, False]
    """
    plain = _plain(spelling)
    return plain not in _UNITS and bool(find_unit(spelling) and re.search(r"a(bs\.?)?\)?$", plain))


def unit_of(spelling: str, kind: str | None = None) -> Unit:
    """Return a unit, which must be known, and of the kind if one is given."""
    unit = find_unit(spelling)
    if unit is None:
        for pattern, instead in _MILLI_OR_MEGA.items():
            if pattern.search(spelling):
                raise CumecError(f'"{spelling}" could be meant as milli or as mega. Write it with {instead}.')
        kinds = [kind] if kind else _SPELLINGS
        known = [spellings.split()[0] for each in kinds for spellings in _SPELLINGS[each]]
        raise CumecError(f'"{spelling}" is not a known unit. {suggest(spelling, known)}')
    if kind and unit.kind != kind:
        raise CumecError(
            f'"{spelling}" is a unit of {unit.kind}. Give one of {kind}, such as {si_unit(kind)}.'
        )
    return unit


def split_quantity(text: str) -> tuple[float, str]:
    """Return the number and the unit's spelling in a text such as "240 ft"."""
    if text.lstrip().startswith("?"):
        raise CumecError(f'"{text}" is not filled in. Put your own value in place of the ?.')
    match = _QUANTITY.fullmatch(text.replace("−", "-"))
    if not match or match[2].startswith((",", ".")):
        raise CumecError(
            f'"{text}" is not a quantity. Write a number with a decimal point and a unit: "2.5 m".'
        )
    return float(match[1]), match[2]


def quantity(value: float | str, kind: str) -> float:
    """Return the SI value of a bare number, which is SI already, or of a text with a unit.

    >>> round(quantity("240 ft", "length"), 3)
    73.152
    """
    if not isinstance(value, str):
        return value
    number, spelling = split_quantity(value)
    if not spelling:
        raise CumecError(f'"{value}" has no unit. Add one, or drop the quotes if it is in {si_unit(kind)}.')
    unit = unit_of(spelling, kind)
    return number * unit.scale + unit.offset
