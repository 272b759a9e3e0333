"""`simulate` against SciPy's DOP853 on `pin.aba`, at an equal final error."""

from functools import partial

import numpy as np
import pinocchio as pin
from scipy.integrate import solve_ivp

import hodyn_pin as hp
from benchmarks.robots import motion
from benchmarks.timing import markdown, race

DURATION, WANTED_ERROR = 10.0, 1e-10


def _taylor(robot: hp.Robot, q: np.ndarray, v: np.ndarray, tol: float) -> np.ndarray:
    run = hp.simulate(robot, q, v, DURATION, dt=DURATION, tol=tol)
    return np.append(run.q[-1], run.v[-1])


def _dop853(
    model: pin.Model, data: pin.Data, q: np.ndarray, v: np.ndarray, tol: float
) -> np.ndarray:
    nq, tau = model.nq, np.zeros(model.nv)

    def rates(_t: float, state: np.ndarray) -> np.ndarray:
        q, v = state[:nq], state[nq:]
        (x, y, z, w), (p, r, s) = q[3:7].tolist(), v[3:6].tolist()
        turning = [
            w * p + y * s - z * r,
            w * r + z * p - x * s,
            w * s + x * r - y * p,
            -x * p - y * r - z * s,
        ]
        a = pin.aba(model, data, q, v, tau)
        return np.concatenate([data.liMi[1].rotation @ v[:3], 0.5 * np.array(turning), v[6:], a])

    return solve_ivp(rates, (0, DURATION), np.append(q, v), "DOP853", rtol=tol, atol=tol).y[:, -1]


def simulation() -> str:
    rows = []
    for name in ("tilthex", "quadruped"):
        robot = hp.load_urdf(hp.bundled_urdf(name), gravity=[0, 0, 0])
        q, v, _, _ = motion(robot, 0)
        solvers = {
            "ours": partial(_taylor, robot, q, v),
            "dop853": partial(_dop853, robot.model, robot.model.createData(), q, v),
        }
        exact, calls, errors = solvers["ours"](1e-16), {}, {}
        for key, solve in solvers.items():  # each at its loosest tolerance that is accurate enough
            for tol in np.geomspace(1e-7, 3e-14, 27):
                calls[key], errors[key] = partial(solve, tol), np.abs(solve(tol) - exact).max()
                if errors[key] <= WANTED_ERROR:
                    break
        times = race(calls, rounds=15)
        figures = [x for key in solvers for x in (f"{errors[key]:.0e}", f"{times[key] * 1e3:.3g}")]
        rows.append([name, *figures, f"**{times['dop853'] / times['ours']:.1f}**"])
    return markdown(
        ["robot", "our error", "our time (ms)", "DOP853's error", "its time (ms)", "ratio"], rows
    )
