"""Writing motions as tables."""

import numpy as np


def write_table(path, columns, digits=17):
    """`columns` maps titles to values."""
    values = np.column_stack(np.broadcast_arrays(*columns.values()))
    np.savetxt(path, values, f"%.{digits}g", ",", header=",".join(columns), comments="")
    return path


def by_joint(robot, values, suffix=""):
    names = robot.velocity_names[6 * robot.floating :]
    return {name + suffix: column for name, column in zip(names, values.T, strict=True)}
