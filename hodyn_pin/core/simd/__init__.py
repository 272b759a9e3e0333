"""The small language that the kernels are written in: lanes, workspace, tables, compilation.

Only `layout` can be imported without loading Numba.
"""
