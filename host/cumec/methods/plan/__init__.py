"""Choosing a method, a section and the sensors before going to site."""

from cumec.methods.plan.comparison import compare
from cumec.methods.plan.fields import Field, Samples
from cumec.methods.plan.hammer import Closure, forecast
from cumec.methods.plan.settings import Settings

__all__ = ["Closure", "Field", "Samples", "Settings", "compare", "forecast"]
