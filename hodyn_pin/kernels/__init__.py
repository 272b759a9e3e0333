"""Compiled recursions. They know arrays and nothing else, and check no bounds.

Only `layout` can be imported without loading Numba.
"""
