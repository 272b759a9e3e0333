"""Motions over time: read from files, fitted, and solved for their torques."""
