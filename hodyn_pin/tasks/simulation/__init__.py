"""Simulation by Taylor series."""
