"""Table 2 of J. Lanzersdorfer, "Basic concept and first case study of an in-situ calibration method for
secondary flow meters on bifurcated penstocks": two Francis units on one tunnel, with acoustic meters.
"""

import numpy as np

_ALL = np.array(
    [
        # point, ΔH₁ [m], Q₁ [m³/s], p₁ [Pa], ΔH₂, Q₂, p₂
        [35, 17.851, 19.853, 4195, 22.548, 44.234, 20942],
        [36, 18.142, 19.885, 4187, 22.853, 44.137, 20937],
        [37, 18.043, 19.830, 4181, 22.759, 44.248, 20923],
        [38, 19.186, 27.329, 8010, 21.145, 36.873, 14753],
        [39, 19.220, 27.422, 8096, 21.191, 36.856, 14739],
        [40, 19.142, 27.428, 8098, 21.118, 36.930, 14730],
        [41, 20.472, 35.077, 13256, 19.621, 29.754, 9574],
        [42, 20.812, 35.107, 13090, 19.971, 29.666, 9531],
        [43, 20.826, 35.207, 13290, 19.975, 29.649, 9468],
        [44, 22.643, 41.596, 18774, 19.383, 23.796, 6092],
        [45, 22.673, 41.674, 18768, 19.417, 23.805, 6124],
        [46, 22.670, 41.836, 18868, 19.383, 23.757, 6149],
    ]
)
SURGING = ("35", "36", "41")
"""The points that the paper leaves out."""

COLUMNS = dict(
    zip(["point", "dH1 [m]", "Q1 [m3/s]", "p1 [Pa]", "dH2 [m]", "Q2 [m3/s]", "p2 [Pa]"], _ALL.T, strict=True)
)
_, LOSS_1, FLOW_1, INDEX_1, LOSS_2, FLOW_2, INDEX_2 = _ALL[~np.isin(_ALL[:, 0], [*map(int, SURGING)])].T
