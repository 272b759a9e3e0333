"""Find the torques and their derivatives along a motion, and hold their peaks against limits."""

from argparse import ArgumentParser, Namespace

import hodyn_pin as hp
from hodyn_pin.cli import common
from hodyn_pin.motions.profile import Peak, effort_units
from hodyn_pin.simd.layout import CONVENTIONS


def configure(parser: ArgumentParser) -> None:
    common.add_robot(parser)
    common.add_motion(parser)
    add = parser.add_argument
    add("-o", "--output", metavar="FILE", help="write the torques, as CSV or .npz")
    add("--convention", choices=CONVENTIONS, default="local", help="of the base wrench")
    add("--max-torque-rate", type=float, metavar="NM_S", help="a limit for every joint")
    add("--check", action="store_true", help="exit with 1 if a limit is exceeded")
    common.add_display(parser, "--html")


def run(arguments: Namespace) -> int:
    common.check_outputs(arguments)
    robot = common.load_robot(arguments)
    trajectory = common.load_motion(arguments, robot)
    profile = hp.torque_profile(trajectory, convention=arguments.convention, progress=True)
    peaks = profile.peaks(arguments.max_torque_rate)
    if arguments.output:
        profile.save(arguments.output, progress=True)

    units = dict(zip(peaks, effort_units(robot, arguments.convention), strict=True))
    heading = ["joint", "peak torque", "at (s)", "limit", "peak rate", "at (s)", "limit"]
    rows = [heading if trajectory.order else heading[:4]]
    for name, own in peaks.items():
        rows.append(
            [name, *(x for k, peak in enumerate(own) for x in _cells(peak, units[name] + "/s" * k))]
        )
    common.say(common.table(rows))
    exceeded = sum(peak.exceeded for own in peaks.values() for peak in own)
    verdict = f"{exceeded} limit(s) exceeded" if exceeded else "no limit is exceeded"
    if is_massless := not robot.inertias.any():
        verdict = "undecided: the robot has no masses, so every torque is zero"
    common.say(f"\n{verdict}")
    if arguments.output:
        common.say(f"wrote {arguments.output} ({len(profile.t)} rows)")
    if arguments.html or arguments.serve:
        common.show_trajectory(arguments, trajectory, arguments.convention)
    return int(arguments.check and (exceeded > 0 or is_massless))


def _cells(peak: Peak, unit: str) -> list[str]:
    limit = "-" if peak.limit is None else f"{peak.limit:g}" + " EXCEEDED" * peak.exceeded
    return [f"{peak.value: .4g} {unit}", f"{peak.time:.3f}", limit]
