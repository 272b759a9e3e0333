"""How near the peaks of noisy logs come to those of the motions that they were made from."""

import numpy as np

import hodyn_pin as hp
from benchmarks.timing import markdown
from tests.support import logs

SEEDS, RATES = 4, (100, 250, 1_000)
MOTIONS = {
    "sums of sines": logs.sines,
    "two moves of 1.2 s": logs.moves,
    "a move of 0.3 s in a rest": logs.quick_move,
    "two minimum-jerk moves": lambda rng: logs.moves(rng, logs.MINIMUM_JERK),
    "one of 0.5 s": lambda rng: logs.moves(rng, logs.MINIMUM_JERK, 0.5, 0.3, (1.703,)),
}


def noise() -> str:
    arm, rows = hp.load_urdf(hp.bundled_urdf("arm7"), "fixed"), []
    for name, kind in MOTIONS.items():
        rows.append([name])
        for spoil in logs.NOISES.values():
            errors = []
            for seed, rate in np.ndindex(SEEDS, len(RATES)):
                rng, t = np.random.default_rng(seed), np.arange(4 * RATES[rate] + 1) / RATES[rate]
                exact = (motion := kind(rng))(t)
                fitted = hp.fit_trajectory(arm, t, spoil(rng, motion, t), order=1, smooth="auto")
                motions = fitted(), (exact[:, 0], exact[:, 1], exact[:, 2:])
                found, true = (
                    np.abs(hp.inverse_dynamics(arm, *x)).max(axis=(0, 2)) for x in motions
                )
                errors.append(100 * (found / true - 1))
            torque, rate = (x[np.abs(x).argmax()] for x in np.transpose(errors))
            rows[-1].append(f"{torque:+.1f}, {rate:+.0f}")
    return markdown(["worst error (%) of torque, rate", *logs.NOISES], rows)
