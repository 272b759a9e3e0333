"""The public functions of one instant."""
