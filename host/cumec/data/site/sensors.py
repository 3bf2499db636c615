"""The [sensors.NAME] tables: what a channel or column of that name measures."""

from typing import Annotated

from pydantic import Field

from cumec.data.site.table import Percent, Table, measured_in
from cumec.data.units import split_quantity, unit_of


class SensorTable(Table):
    """One sensor."""

    unit: str | None = None
    """The unit of a column whose header has none."""
    calibration: list[tuple[str, str]] | None = None
    """Pairs of reading and value, such as ["4 mA", "0 kPa"]."""
    shunt: Annotated[float, measured_in("resistance"), Field(gt=0)] | None = None
    """The resistor that turns a current loop into the volts that were recorded."""
    range: tuple[str, str] | None = None
    """The lowest and highest value; by default, the ends of the calibration."""
    accuracy_percent: Percent | None = None
    """The accuracy class, in percent of the range, taken as 95 % limits."""

    @property
    def span(self) -> float | None:
        """The width of the range in SI, if it is known."""
        ends = self.range or [value for _, value in self.calibration or ()]
        values = [number * unit_of(unit).scale for number, unit in map(split_quantity, ends)]
        return max(values) - min(values) if values else None
