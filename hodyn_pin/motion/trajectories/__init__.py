"""A robot's motion in time, from arrays or from files."""
