"""The [water] and [plant] tables."""

from typing import Annotated

from pydantic import Field

from cumec.data.site.table import Angle, Density, Length, Pressure, Table, Temperature, measured_in


class WaterTable(Table):
    """The water. What is not given follows from its temperature and pressure."""

    temperature: Annotated[Temperature, Field(ge=0, le=40)] | None = None
    pressure: Pressure | None = None
    density: Annotated[Density, Field(ge=900, le=1200)] | None = None
    kinematic_viscosity: Annotated[float, measured_in("viscosity"), Field(gt=1e-7, lt=1e-4)] | None = None


class PlantTable(Table):
    """Where the test takes place."""

    name: str = ""
    latitude: Annotated[Angle, Field(ge=-90, le=90)] | None = None
    altitude: Length = 0.0
    gravity: Annotated[float, measured_in("acceleration"), Field(ge=9.7, le=9.9)] | None = None
