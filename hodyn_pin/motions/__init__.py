"""Motions from waypoints: reading them, fitting them, and the torques along them."""
