"""Checking the algorithms on a robot, against Pinocchio and against each other."""
