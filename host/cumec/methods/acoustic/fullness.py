"""Whether a closed conduit was full. If it is not, its highest paths fall silent."""

from collections.abc import Iterator

import numpy as np

from cumec.methods.acoustic import criteria
from cumec.methods.acoustic.gauging import Gauging
from cumec.methods.acoustic.sections import Conduit
from cumec.methods.acoustic.settings import Settings
from cumec.methods.result import Check
from cumec.methods.uncertainty import Source

_WATER_WEIGHT = 9800.0


def fullness(conduit: Conduit, gauging: Gauging, settings: Settings) -> Iterator[Check | Source]:
    """Judge how much more often the top layer is silent than the lowest, unless the site explains it."""
    layout, screened = gauging.layout, gauging.screened
    lowest, top = layout.layers[0], layout.layers[-1]
    explained = all(layout.paths[i].name in settings.known_dead for i in top)
    if explained or settings.pressure > _WATER_WEIGHT * conduit.height:
        return
    # A wild or a frozen reading is taken for an echo, and so for water.
    silent = ~(screened.measured | (screened.outliers | screened.frozen)[screened.kept])
    dry = silent[:, top].all(axis=1).mean()
    # A lowest layer that is mostly silent is dead, and tells nothing of how often an echo is lost.
    usual = silent[:, lowest].all(axis=1).mean()
    if (share := 100 * float(dry - usual * (usual < 0.5))) <= (criteria.FULL_CONDUIT.warn or 0):
        return
    names = layout.names(np.isin(np.arange(len(layout.paths)), top))
    finding = f"The highest paths give no reading, so the conduit may not have been full: {names}."
    yield criteria.FULL_CONDUIT.judge(share, finding, subject=names)
    yield Source.unresolved("conduit not full", share * float(gauging.fractions[top].sum()))
