"""The [gibson] table."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from cumec.data.dataset import name_key
from cumec.data.site.table import (
    Area,
    BudgetTable,
    Diameter,
    Discharge,
    Duration,
    Example,
    Length,
    Percent,
    Plausible,
    Pressure,
    Size,
    Table,
    Time,
    measured_in,
)
from cumec.errors import CumecError

Names = Annotated[list[str], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)]
Coefficient = Annotated[float, Field(ge=1, le=2), Plausible(1, 2)]
# The highest heads are below 2,000 m.
Reading = Annotated[Pressure, Plausible(-3e7, 3e7)]
Drop = Annotated[Pressure, Field(gt=0), Plausible(1e3, 3e7)]
TapReadings = Annotated[list[Reading], Field(min_length=2)]
Side = Annotated[Size, Plausible(0.01, 40)]
Flow = Annotated[Discharge, Field(ge=0)]
Line = Annotated[Length, Field(ge=0), Plausible(0, 500)]
# A record's times may count from 1970.
Moment = Annotated[Time, Plausible(-1e10, 1e10)]
Share = Annotated[Percent, Plausible(0, 100)]
Correction = Annotated[float, measured_in("fraction"), Field(ge=-10, le=10), Plausible(-10, 10)]


class SegmentTable(Table):
    """A length of conduit: round, rectangular, or of a given area."""

    length: Annotated[Size, Plausible(0.01, 20_000), Example("120 m")]
    """Along the axis."""
    diameter: Diameter | None = None
    """Of a round pipe, or at a cone's upstream end."""
    end_diameter: Diameter | None = None
    """At a cone's downstream end."""
    width: Side | None = None
    """Of a rectangular duct, at its upstream end."""
    height: Side | None = None
    """Of a rectangular duct, at its upstream end."""
    end_width: Side | None = None
    """At the downstream end, if the duct tapers."""
    end_height: Side | None = None
    """At the downstream end, if the duct tapers."""
    area: Annotated[Area, Plausible(1e-4, 1000)] | None = None
    """Of any other shape."""

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        given = {key for key, value in self if value is not None} - {"length"}
        shapes = [
            ({"diameter"}, {"end_diameter"}),
            ({"width", "height"}, {"end_width", "end_height"}),
            ({"area"}, set()),
        ]
        if not any(needed <= given <= needed | optional for needed, optional in shapes):
            raise CumecError("give a segment one shape: `diameter`, or `width` and `height`, or `area`.")
        return self


class LeakageTestTable(Table):
    """The fall of the level in the penstock, with the intake and the gate both closed."""

    surface_area: Annotated[Area, Plausible(1e-4, 10_000), Example("20 m2")]
    """Of the water's surface. In a sloping pipe it is the cross-section over the sine of the slope."""
    fall: Annotated[Length, Field(ge=0), Plausible(0, 200), Example("30 cm")]
    """How far the level fell, vertically."""
    duration: Annotated[Duration, Plausible(1, 1e6), Example("5 min")]
    """How long that took."""
    pressure: Annotated[Drop, Example("3 bar")]
    """The mean pressure across the gate meanwhile."""
    test_pressure: Annotated[Drop, Example("12 bar")]
    """The pressure across the gate after a test's closure."""


class GibsonWindowsTable(Table):
    """Windows set by hand, each as [start, end]. Those not given are found."""

    lead_in: tuple[Moment, Moment] | None = None
    """The steady flow."""
    closure: tuple[Moment, Moment] | None = None
    """While the flow falls, with any cushion or relief valve."""
    after_waves: tuple[Moment, Moment] | None = None
    """The still water behind the closed gate."""


class GibsonUncertaintyTable(BudgetTable):
    """In percent at 95 %. A sensor's class stands in its own table."""

    penstock_factor: Share | None = None
    """Of F, from the survey of lengths and areas. By default 0.4."""
    velocity_profile: Share | None = None
    """What bends and an uneven profile do to F, after any correction. By default 0.5, or 0.25 with one."""
    taps: Share | None = None
    """From the taps, and the response of the tubing. By default 0.5."""
    friction: Share | None = None
    """Of the part of the integral that friction makes up. By default 10, or 5 if the factor follows Re."""
    unsteady_friction: Share | None = None
    """Of the discharge, from friction that depends on the deceleration. By default 0.3."""
    density: Share | None = None
    """Of the water's density. By default 0.05."""
    time_base: Share | None = None
    """Of the logger's clock rate. By default 0.02."""
    leakage: Share | None = None
    """Of the leakage itself. By default 20. If no leakage is given, 0.3 of the discharge is taken."""
    through_flow: Share | None = None
    """How much the other units' flow may change with the closure. By default 5 or more."""


class GibsonLimitsTable(Table):
    """Commonly quoted limits, not checked against the text of the test codes."""

    length: Annotated[Size, Plausible(0.01, 1000)] = 10.0
    """The shortest section."""
    length_velocity: Annotated[float, measured_in("viscosity"), Field(gt=0), Plausible(0.01, 10_000)] = 50.0
    """The least product of the section's length and its velocity."""
    leakage_percent: Share = 5.0
    """The most leakage, as a share of the discharge."""


class GibsonTable(Table):
    """The pressure-time section. Upstream is the reservoir's side, also when pumping."""

    differential: Annotated[str, Example("dp")] | None = None
    """The channel of a sensor that reads downstream less upstream."""
    upstream: Annotated[Names, Example("p1")] = Field(default_factory=list)
    """The upstream sensor's channel, or one for each tap, in order round the pipe."""
    downstream: Annotated[Names, Example("p2")] = Field(default_factory=list)
    """The downstream sensor's channel, or one for each tap. Alone, it works against the reservoir's
    surface."""
    level: str | None = None
    """The channel of the reservoir's level, if it is recorded."""
    gate: Annotated[str, Example("gate")] | None = None
    """The channel of the gate's opening, or of a switch on it."""
    gate_closed: Annotated[float, Plausible(-1e6, 1e6)] | None = None
    """What the gate's channel reads when closed, in its own unit. By default 0, if that is %."""
    direction: Literal["turbine", "pump"] = "turbine"
    """Which way the water flows."""
    segments: Annotated[list[SegmentTable], Field(min_length=1)]
    """The conduit between the taps, from upstream to downstream."""
    friction: Literal["constant", "quasi-steady", "unsteady"] = "constant"
    """The friction model."""
    leakage: Annotated[Flow, Plausible(0, 50), Example("250 L/s")] | None = None
    """Through the closed gate, at the test's pressure."""
    leakage_test: LeakageTestTable | None = None
    """A level-fall test, from which the leakage follows."""
    through_flow: Annotated[Flow, Plausible(0, 3000)] = 0.0
    """What neighbouring units draw past the taps, before and after the closure alike."""
    line_lengths: tuple[Line, Line] | None = None
    """The upstream and downstream tubing's lengths, whose lags enter the budget."""
    damping: Annotated[Time, Field(ge=0), Plausible(0, 10)] = 0.0
    """The transmitters' time constant, whose effect enters the budget."""
    bend_correction_percent: Correction | None = None
    """Δf, by which F grows."""
    velocity_fields: Names = Field(default_factory=list)
    """Files from which Δf follows, one for each discharge."""
    energy_coefficients: tuple[Coefficient, Coefficient] = (1.0, 1.0)
    """α at the upstream and at the downstream taps."""
    zero: Reading | None = None
    """What downstream less upstream should read in still water."""
    zero_readings: tuple[Reading, Reading] | None = None
    """The still-water readings before and after the test, whose difference enters the budget."""
    elevation_difference: Annotated[Length, Plausible(-2000, 2000)] | None = None
    """How far the upstream sensor, or the free surface, stands above the downstream sensor."""
    use_zero: bool = False
    """Whether to compute with `zero`, and not merely compare it."""
    upstream_taps: TapReadings | None = None
    """The steady pressure at each upstream tap alone, in order round the pipe."""
    downstream_taps: TapReadings | None = None
    """The steady pressure at each downstream tap alone, in order."""
    windows: GibsonWindowsTable = Field(default_factory=GibsonWindowsTable)
    """Windows set by hand."""
    uncertainty: GibsonUncertaintyTable = Field(default_factory=GibsonUncertaintyTable)
    """The budget's inputs."""
    limits: GibsonLimitsTable = Field(default_factory=GibsonLimitsTable)
    """The limits that are commonly quoted from the test codes."""

    @property
    def free_surface(self) -> bool:
        """Whether one sensor works against the reservoir."""
        return bool(self.downstream and not self.upstream)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if bool(self.differential) == bool(self.downstream) or (self.differential and self.upstream):
            raise CumecError(
                "name the sensors in one way: `differential`, or `upstream` and `downstream`, "
                "or `downstream` alone against a free surface."
            )
        names = [name_key(name) for name in (*self.upstream, *self.downstream, self.level, self.gate) if name]
        if len(set(names)) < len(names):
            raise CumecError("one channel is named twice. Each sensor needs its own.")
        for one, other in (
            ("leakage", "leakage_test"),
            ("bend_correction_percent", "velocity_fields"),
            ("zero", "elevation_difference"),
        ):
            if all(getattr(self, key) not in (None, []) for key in (one, other)):
                raise CumecError(f"give `{one}` or `{other}`, not both.")
        if self.level and not self.free_surface:
            raise CumecError("`level` goes with `downstream` alone. Remove it, or the other sensor.")
        if self.elevation_difference is not None and (self.differential or self.level):
            raise CumecError("`elevation_difference` does not fix the zero of these sensors. Give `zero`.")
        if self.use_zero and self.zero is None and self.elevation_difference is None:
            raise CumecError("`use_zero` needs `zero` or `elevation_difference`.")
        if self.gate_closed is not None and not self.gate:
            raise CumecError("`gate_closed` needs `gate`. Name the gate's channel, or remove it.")
        if self.upstream_taps and self.free_surface:
            raise CumecError("a free surface has no `upstream_taps`. Remove them.")
        return self
