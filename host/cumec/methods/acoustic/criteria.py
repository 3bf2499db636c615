"""The checks of the acoustic method. Whatever only warns is corrected or budgeted."""

from dataclasses import replace

from cumec.methods.result import Criterion

PATH_WIDTH = Criterion(
    "path_width",
    "at most",
    "%",
    warn=0.5,
    fail=5.0,
    effect="budgeted",
    origin="A survey is good to 0.1 %, and a conduit is round to a few tenths.",
    remedy="Check its length, angle and elevation and the section's size. If the transducers stand out from "
    "the wall, give `acoustic.protrusion`.",
)
CHANNEL_WIDTH = replace(
    PATH_WIDTH, warn=1.0, fail=20.0, origin="A channel's walls are less true than a pipe's."
)
PATH_LAYOUT = Criterion(
    "path_layout",
    "at most",
    "%",
    warn=2.0,
    effect="budgeted",
    origin="Transducers are set within 1 % of the radius, and a shape's two schemes differ by as much.",
    remedy="Check `acoustic.diameter` or `acoustic.height`, or give each path's length and angle.",
)
PATHS_PER_PLANE = Criterion(
    "paths_per_plane",
    "at least",
    warn=4,
    effect="budgeted",
    origin="The test codes are commonly quoted as asking for four.",
    remedy="Add paths, or calibrate them on site.",
)
ERROR_GAIN = Criterion(
    "error_gain",
    "at most",
    warn=1.01,
    fail=2.0,
    effect="budgeted",
    origin="It is 1 with positive weights. At 2, the paths' errors may count double.",
    remedy="Check that the elevations are from the axis, or give `acoustic.axis_elevation`; or leave out "
    "paths that crowd together.",
)
WEIGHTS_SUIT_SHAPE = Criterion(
    "weights_suit_shape",
    effect="budgeted",
    origin="Each scheme is derived for one shape.",
    remedy="Leave out `acoustic.weights` to get those that suit.",
)
SOUND_SPEED_SPREAD = Criterion(
    "sound_speed_spread",
    "at most",
    "%",
    warn=0.2,
    fail=1.0,
    effect="budgeted",
    origin="All paths are in one water, and lengths are surveyed to 0.1 %.",
    remedy="Check its length, `acoustic.delay` and where it triggers, or list it in `acoustic.dead_paths`.",
)
SOUND_SPEED = Criterion(
    "sound_speed",
    "at most",
    "%",
    warn=0.5,
    fail=5.0,
    effect="budgeted",
    origin="It warns at 2 °C of the water's temperature. No thermometer is 20 °C out.",
    remedy="Check the lengths, `acoustic.delay`, `water.temperature` and `water.pressure`.",
)
POSSIBLE_SOUND_SPEED = Criterion(
    "sound_speed",
    "at most",
    "%",
    fail=SOUND_SPEED.warn,
    origin="Beyond that of any fresh water at 0 to 35 °C. With no temperature, the error has no known size.",
    remedy="Check the lengths and `acoustic.delay`, or give `water.temperature` and `water.pressure`.",
)
DELAY = Criterion(
    "delay",
    "at most",
    "%",
    warn=0.2,
    effect="budgeted",
    origin="Of the discharge, and significant at 95 %. It warns at twice the default for the timing.",
    remedy="Check `acoustic.delay`, and that the lengths are from face to face.",
)
FULL_CONDUIT = Criterion(
    "full_conduit",
    "at most",
    "%",
    warn=10.0,
    fail=50.0,
    effect="budgeted",
    origin="Of the observations, with only the top layer silent. Bubbles cost a path a few in a hundred.",
    remedy="If the conduit was full, give `water.pressure`, or list these paths in `acoustic.dead_paths`.",
)
DEAD_PATHS = Criterion(
    "dead_paths",
    "at most",
    "%",
    warn=0.0,
    fail=30.0,
    effect="budgeted",
    origin="Two planes of four can spare any one path, but not a whole inner layer.",
    remedy="Mend the transducers or cables.",
)
PATH_AGREEMENT = Criterion(
    "path_agreement",
    "at most",
    "%",
    fail=130.0,
    effect="budgeted",
    origin="It warns where a fault is likelier than any smooth flow. Beyond 130 % a path reads backwards.",
    remedy="Look for swapped cables or columns, a wrong trigger or an obstruction; or list the path in "
    "`acoustic.dead_paths`.",
)
ERRATIC_PATHS = Criterion(
    "erratic_paths",
    "at most",
    "times",
    warn=2.0,
    effect="budgeted",
    origin="Turbulence differs less than twofold between a path and its like.",
    remedy="Look for air, a weak signal or a wrong trigger; or list the path in `acoustic.dead_paths`.",
)
PLANES = Criterion(
    "planes",
    "at least",
    warn=2,
    effect="budgeted",
    origin="Only crossed paths tell cross-flow from axial flow.",
    remedy="Add a crossed plane, or measure only far from any bend.",
)
CROSS_FLOW = Criterion(
    "cross_flow",
    "at most",
    "°",
    warn=5.0,
    fail=30.0,
    effect="budgeted",
    origin="5° is the swirl that the Orlík study allows. At 30° the flow is no longer along the conduit.",
    remedy="Check that each path is in its right plane, or choose a section further from the bend.",
)
MEAN_VELOCITY = Criterion(
    "mean_velocity",
    "at least",
    "m/s",
    warn=1.5,
    effect="budgeted",
    origin="Commonly quoted from the test codes, but not checked against them.",
    remedy="Check the meter's zero in still water.",
)
FASTEST = Criterion(
    "highest_velocity",
    "at most",
    "m/s",
    fail=20.0,
    origin="Penstocks stay below about 10 m/s, and the inlets of high-head machines below 20.",
    remedy="Check the units of the velocities or the times, and the paths' angles.",
)
LOST_READINGS = Criterion(
    "lost_readings",
    "at most",
    "%",
    warn=10.0,
    effect="corrected",
    origin="Bubbles and debris cost a sound path a few readings in a hundred.",
    remedy="Look for air, debris, a weak signal or a wrong trigger.",
)
RANDOM_UNCERTAINTY = Criterion(
    "random_uncertainty",
    "at most",
    "%",
    effect="budgeted",
    origin="The target: 1 % in a channel, as in the Chievo study, and 0.1 % in a conduit.",
    remedy="Record for longer at a steady load: see the observations needed.",
)
UNMEASURED_FLOW = Criterion(
    "unmeasured_flow",
    "at most",
    "%",
    warn=35.0,
    effect="budgeted",
    origin="Beyond that, the assumed bottom and surface panels outweigh the rest of the budget.",
    remedy="Check `acoustic.bottom` and the level, or add paths.",
)
BOTTOM_CLEARANCE = Criterion(
    "bottom_clearance",
    "at least",
    "m",
    effect="budgeted",
    origin="√(Lc/2ν), from the Chievo study: any nearer, the echo comes within a period of the pulse.",
    remedy="Raise the path.",
)
