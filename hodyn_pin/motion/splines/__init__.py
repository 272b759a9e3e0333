"""Piecewise polynomials, and their exact derivatives."""
