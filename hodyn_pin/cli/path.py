"""Reading a file as a path: as straight segments where it is a planner's, and else as a spline."""

import logging
import warnings
from argparse import Namespace
from typing import Any

import hodyn_pin as hp
from hodyn_pin.cli.motion import load_motion
from hodyn_pin.motion.fitting.fit import TooFewRowsError
from hodyn_pin.motion.fitting.tolerances import FIT
from hodyn_pin.motion.formats.log import MotionKind, UntimedError
from hodyn_pin.motion.trajectories.path import TOLERANCE


def load_path(arguments: Namespace, robot: hp.Robot) -> hp.Trajectory:
    keywords: dict[str, Any] = {"tolerance": arguments.tolerance}
    if arguments.tolerance is None:
        keywords = _suitable(arguments, robot)
    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "noise of up to" if keywords.get("smooth") is False else "$^"
        )
        return load_motion(arguments, robot, **keywords)


def _suitable(arguments: Namespace, robot: hp.Robot) -> dict[str, Any]:
    """The keywords for this file, from a first reading of it in silence."""
    keywords: dict[str, Any] = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        logging.disable(logging.INFO)
        try:
            try:
                curve = load_motion(arguments, robot).curve
            except TooFewRowsError:
                curve = load_motion(arguments, robot, order=0).curve
                keywords["order"] = 0
        except UntimedError:
            return {"tolerance": TOLERANCE}
        finally:
            logging.disable(logging.NOTSET)
    is_long = curve.kind is MotionKind.TABLE and len(curve.times) >= FIT.many_samples
    if (
        arguments.smooth != "auto"
        or curve.kind is MotionKind.LOG
        or (is_long and curve.sample_bounds)
    ):
        return keywords
    if (curve.has_corners or curve.breaks) and not arguments.keep_ends:
        return {"tolerance": TOLERANCE}
    return keywords | {"smooth": False}  # waypoints are exact, however rough
