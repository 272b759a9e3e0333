"""Compiled recursions. They know arrays and nothing else, and check no bounds.

Only `layout` and `records` can be imported without loading Numba.
"""
