"""Robots from MuJoCo's compiled models. MuJoCo alone reads the file."""
