"""What all tables of a TOML file share: known keys only, and quantities with units."""

from functools import partial
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from cumec.data.units import quantity
from cumec.errors import CumecError, suggest


class Table(BaseModel):
    """A table whose values are SI once it is read."""

    # Building a model takes milliseconds, and a command needs few of them.
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in given:
                if key not in known:
                    raise CumecError(f'"{key}" is not a known key. {suggest(key, known)}')
        return given


def _si(kind: str, value: Any) -> Any:
    if isinstance(value, bool):
        raise CumecError(f"{str(value).lower()} is not a {kind}. Give a number.")
    return quantity(value, kind)


def measured_in(kind: str) -> BeforeValidator:
    """Accept a bare SI number, or a text with a unit of this kind."""
    return BeforeValidator(partial(_si, kind))


Length = Annotated[float, measured_in("length")]
Size = Annotated[Length, Field(gt=0)]
Area = Annotated[float, measured_in("area"), Field(gt=0)]
Volume = Annotated[float, measured_in("volume"), Field(gt=0)]
Time = Annotated[float, measured_in("time")]
Duration = Annotated[Time, Field(gt=0)]
Frequency = Annotated[float, measured_in("frequency"), Field(ge=0)]
Velocity = Annotated[float, measured_in("velocity")]
Discharge = Annotated[float, measured_in("discharge")]
Pressure = Annotated[float, measured_in("pressure")]
Power = Annotated[float, measured_in("power")]
Mass = Annotated[float, measured_in("mass"), Field(gt=0)]
Density = Annotated[float, measured_in("density"), Field(gt=0)]
Angle = Annotated[float, measured_in("angle")]
Temperature = Annotated[float, measured_in("temperature")]
Percent = Annotated[float, measured_in("fraction"), Field(ge=0)]
