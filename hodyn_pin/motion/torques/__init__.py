"""The torques along a trajectory, and the limits on them."""
