"""`retime`: the same path, as fast as the limits allow."""

from hodyn_pin.checks import positive
from hodyn_pin.retiming.controller_plan import retime_for_rate
from hodyn_pin.retiming.timing import retime_within
from hodyn_pin.torques.limits import Limit, Limits, limits_for, replaced
from hodyn_pin.trajectories.trajectory import Trajectory, require_trajectory


def retime(
    trajectory: Trajectory,
    *,
    limits: Limits | None = None,
    rate: float | None = None,
    max_torque: Limit = None,
    max_torque_rate: Limit = None,
    max_velocity: Limit = None,
    max_acceleration: Limit = None,
    max_jerk: Limit = None,
) -> Trajectory:
    """The same path, as fast as the limits allow, with zero velocity and acceleration at both ends.

    Args:
        trajectory: The path. Its own timing does not matter.
        limits: By default, the URDF's. The `max_*` keywords replace them, as in `Limits`.
        rate: A controller's (Hz). The limits then hold as it runs the rows of `save(path, rate)`.

    Returns:
        A trajectory of order 1 that starts at t = 0. It keeps the path's doubts.

    Raises:
        InputError: If gravity alone is too much somewhere on the path, naming the joint and the
            place; for contacts and closed loops; and where no limit bounds the speed.
    """
    require_trajectory(trajectory)
    limits = limits_for(trajectory.robot, limits)
    given = {"torque": max_torque, "torque_rate": max_torque_rate, "velocity": max_velocity}
    for quantity, limit in (given | {"acceleration": max_acceleration, "jerk": max_jerk}).items():
        limits = replaced(limits, quantity, limit)
    if rate is None:
        return retime_within(trajectory, limits)
    return retime_for_rate(trajectory, limits, positive(rate, "output_rate"))
