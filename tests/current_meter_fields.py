"""Velocity fields with a known discharge, and the measured one of the Fughiu intake."""

import numpy as np

from cumec.methods.current_meter import Circle, Reading, Rectangle
from cumec_sim.physics.velocity import Section, velocity

# Tables 1 and 2 of the study of the mobile frame at the Fughiu plant (tests by ICEMENERG, 2019), in mm/s.
# The height is the published discharge over the published mean velocity and width.
FUGHIU_BAY = Rectangle(3.5, 5.252)
FUGHIU = {
    "left": [
        [412, 429, 419, 450, 455, 499, 451],
        [860, 969, 884, 955, 934, 950, 868],
        [984, 1018, 892, 968, 973, 1020, 927],
        [978, 997, 887, 958, 964, 1007, 918],
        [996, 965, 846, 912, 915, 940, 855],
        [942, 948, 817, 886, 884, 906, 829],
        [820, 827, 674, 784, 816, 881, 794],
        [621, 605, 568, 622, 647, 841, 762],
        [468, 521, 546, 609, 619, 704, 637],
        [452, 555, 536, 594, 604, 672, 611],
    ],
    "right": [
        [401, 404, 371, 402, 420, 470, 425],
        [946, 963, 879, 949, 982, 1115, 1006],
        [924, 941, 860, 932, 949, 1077, 973],
        [942, 958, 872, 945, 967, 1111, 999],
        [804, 814, 743, 806, 829, 870, 794],
        [808, 801, 726, 733, 664, 630, 571],
        [795, 805, 724, 694, 679, 468, 420],
        [720, 733, 671, 683, 585, 267, 240],
        [670, 693, 637, 627, 563, 257, 230],
        [514, 586, 561, 534, 474, 273, 235],
    ],
}


def fughiu(frame=False):
    """Return Fughiu's readings; with `frame`, as taken by seven meters that move up row by row."""
    return [
        Reading(
            0.25 + 0.5 * column,
            0.4 + 0.5 * row,
            speed / 1000,
            bay,
            *((f"m{column + 1}", f"{bay} {row + 1}") if frame else ()),
        )
        for bay, rows in FUGHIU.items()
        for row, speeds in enumerate(rows)
        for column, speed in enumerate(speeds)
    ]


def crowded(count, outer=0.04):
    """Return shares of a side that crowd towards both walls, as meters are set."""
    return 0.5 - (0.5 - outer) * np.sin(np.linspace(np.pi / 2, -np.pi / 2, count) * 0.8) / np.sin(0.4 * np.pi)


def rectangle_points(across=7, up=7, width=6.0, height=5.0):
    return [each.ravel() for each in np.meshgrid(width * crowded(across), height * crowded(up))]


def cross_points(meters=6, radii=8, diameter=4.0, centre=True):
    """Return a cross whose meters bound rings of equal area."""
    radius = 0.97 * diameter / 2 * np.sqrt(np.arange(1, meters + 1) / meters)
    turn = 2 * np.pi * np.arange(radii) / radii
    x, y = np.outer(np.cos(turn), radius).ravel(), np.outer(np.sin(turn), radius).ravel()
    return (np.append(x, 0.0), np.append(y, 0.0)) if centre else (x, y)


def rectangle_field(discharge=50.0, across=7, up=7, **field):
    x, y = rectangle_points(across, up)
    return Rectangle(6.0, 5.0), x, y, velocity(Section(width=6, height=5, **field), discharge, x, y)


def circle_field(discharge=40.0, meters=6, radii=8, centre=True, **field):
    x, y = cross_points(meters, radii, centre=centre)
    return Circle(4.0), x, y, velocity(Section(shape="circle", diameter=4, **field), discharge, x, y)


def named(x, y, speeds):
    """Return readings from meters called m1, m2 and so on."""
    return [Reading(*point, meter=f"m{n}") for n, point in enumerate(zip(x, y, speeds, strict=True), 1)]
