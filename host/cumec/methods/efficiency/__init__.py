"""Net head, power and efficiency of a turbine or a pump."""

from cumec.methods.efficiency.comparison import compare
from cumec.methods.efficiency.curve import efficiency_curve, relative_efficiency
from cumec.methods.efficiency.head import Section, net_head
from cumec.methods.efficiency.machine import Guarantee, Machine
from cumec.methods.efficiency.point import OperatingPoint, efficiency

__all__ = [
    "Guarantee",
    "Machine",
    "OperatingPoint",
    "Section",
    "compare",
    "efficiency",
    "efficiency_curve",
    "net_head",
    "relative_efficiency",
]
