"""The paper: the model of a robot, the recursions, and the public functions on states."""
