"""The robot: its description, and the screws and inertias derived from it."""
