"""What the report calls each check and figure: what was measured, where its key alone would not say."""

from dataclasses import replace

from cumec.methods.result import Check, Result

_CHECKS = {
    # Any method
    "repeatability": "spread of the repeated runs",
    "agreement": "difference between the methods",
    "steady_flow": "change of the flow",
    "scatter": "scatter of the points",
    "calibration_range": "readings beyond the calibrated range",
    "uncertainty": "uncertainty of the result",
    "zero": "offset of the zero",
    # Pressure-time
    "steady_lead_in": "swing of the discharge in the lead-in",
    "lead_in_length": "length of the lead-in",
    "steady_head": "effect of a changing head",
    "closure_pause": "share of the closure that is a pause",
    "after_waves": "length of the after-waves",
    "zero_drift": "effect of a drifting zero",
    "zero_readings": "effect of the zero's change over the test",
    "free_surface": "effect of the moving free surface",
    "window_choice": "effect of the choice of windows",
    "whole_record": "difference from another reading of the record",
    "gate": "gate closed",
    "waves_decay": "flow that the waves' decay suggests",
    "sensor_delay": "effect of the delay between the sensors",
    "spikes": "effect of the spikes",
    "odd_peaks": "effect of peaks that were not bridged",
    "mains_alias": "mains hum at this sample rate",
    "length": "length of the section",
    "length_velocity": "length times velocity",
    "friction_share": "friction's share of the integral",
    "flat_top": "share of the time at the peak",
    "sensor_range": "share of the sensor's range in use",
    # Current meters
    "duration": "duration of a reading",
    "few_points": "points from wall to wall",
    "centred": "section's size against the meters' layout",
    "wall_distance": "gap between the outer meter and the wall",
    "wall_law": "effect of the measured wall exponents",
    "integration": "effect of the rule of integration",
    "rough_field": "roughness of the velocity field",
    "repeated_points": "difference at repeated points",
    "reference": "range of the reference meter",
    "alignment": "angle between meter and flow",
    "layout": "distance of a meter from its place",
    "edges": "outer verticals with flow",
    "still_walls": "flow missed beside the walls",
    "half_depth": "verticals read at half depth only",
    "odd_vertical": "effect of the vertical that stands out",
    # Winter-Kennedy
    "coefficient": "discharge that k gives",
    "unit_of_k": "discharge from a k with no unit",
    "capacity": "discharge against the unit's size",
    "meter": "ratio to the outside meter",
    "extrapolation": "distance beyond the calibrated range",
    "spare_points": "points beyond the unknowns",
    # Acoustic
    "path_width": "path's span against the section's width",
    "error_gain": "gain of the paths' errors in the weights",
    "sound_speed": "sound speed against the water's",
    "sound_speed_spread": "sound speed of one path against the rest",
    "path_layout": "conduit's size against the paths' layout",
    "path_agreement": "misfit of the worst path",
    "erratic_paths": "scatter of one path against the rest",
    "cross_flow": "angle of the cross-flow",
    # Tracer
    "tail": "extrapolated tail",
    "plateau": "length of the plateau",
    "mixing": "spread of the probes",
    "background": "uncertainty from the background",
    "background_return": "clean water against the stated background",
    "feed_zero": "rate of injection read at rest",
    "whole_feed": "record of the whole injection",
    "calibration_line": "worst standard against the calibration",
    "calibration_curve": "error of a straight calibration",
    # Efficiency
    "plausible": "efficiency",
    "generator_range": "extrapolation of the generator's losses",
    "rated_head": "distance from the rated head",
    "rated_speed": "distance from the rated speed",
    "off_curve": "distance from a smooth curve",
    "untested_guarantees": "guaranteed loads that were not tested",
    "propeller_curves": "propeller curves that miss the envelope",
    "guarantee": "margin over the guarantee",
    "weighted_guarantee": "margin of the weighted mean over the guarantee",
}
_OF_A_READING = {"steadiness": "swing", "gaps": "missing samples", "clipping": "clipped samples"}
"""Screening's checks, whose names may start with the reading's, as in "index_gaps"."""

_FIGURES = {
    "lead in": "lead-in",
    "after waves": "after-waves",
    "friction": "friction model",
    "rule": "rule of integration",
    "n uncertainty": "uncertainty of n",
    "kappa": "κ of the weights",
    "found gate": "gate as found",
    "band": "uncertainty of the fit alone",
    "first": "reference",
    "second": "compared",
    "mean": "mean concentration",
    "peak": "peak concentration",
}


def check_title(name: str) -> str:
    """Return what a check measures.

    >>> check_title("few_points"), check_title("index_steadiness"), check_title("stalled_meters")
    ('points from wall to wall', 'swing of the index', 'stalled meters')
    """
    reading, _, last = name.rpartition("_")
    if name not in _CHECKS and last in _OF_A_READING:
        return _OF_A_READING[last] + (reading and f" of the {reading.replace('_', ' ')}")
    return _CHECKS.get(name, name.replace("_", " "))


def titled(check: Check) -> Check:
    """Return a check under its title."""
    return replace(check, name=check_title(check.name))


def with_titles(result: Result) -> Result:
    """Return a result whose checks stand under their titles."""
    return replace(result, checks=[titled(check) for check in result.checks])


def figure_title(label: str) -> str:
    """Return what a figure is, given the words of its key."""
    return _FIGURES.get(label, label)
