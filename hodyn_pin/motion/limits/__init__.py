"""The limits on a motion, gathered from the robot's description and from its user."""
