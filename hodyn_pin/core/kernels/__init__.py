"""The recursions. They know arrays and nothing else, and check no bounds.

Only `records` can be imported without loading Numba.
"""
