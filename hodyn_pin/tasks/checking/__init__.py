"""Whether a robot can do a motion."""
