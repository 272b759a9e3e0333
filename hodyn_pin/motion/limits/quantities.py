"""The quantities that may have limits, and their units."""

MOTIONS = ("position", "velocity", "acceleration", "jerk")
TORQUES = ("torque", "torque_rate")
QUANTITIES = (*MOTIONS, *TORQUES)
# An acceleration along the velocity, and one against it, where their limits differ.
ONE_WAY = {"speeding_up": 1.0, "deceleration": -1.0}
TOOL_UNITS = {"tool_speed": "m/s", "tool_acceleration": "m/s^2"}


def unit_of(quantity: str, effort_unit: str) -> str:
    """Return the unit of a quantity of a joint whose effort is in N or N m."""
    if "torque" in quantity:
        return effort_unit + "/s" * (quantity == "torque_rate")
    length = "m" if effort_unit == "N" else "rad"
    rate = 2 if quantity in ONE_WAY else MOTIONS.index(quantity)
    return length + ("", "/s", "/s^2", "/s^3")[rate]
