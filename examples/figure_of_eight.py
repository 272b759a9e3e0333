"""A quadrotor flies a figure of eight from its feedforward alone, while its arm swings.

A second one gets the rotor speeds for an arm that hangs still, and drifts away.
"""

import matplotlib.pyplot as plt
import numpy as np

import hodyn_pin as hp

robot = hp.load_urdf(hp.bundled_urdf("quadrotor"))
rotors = hp.Rotors(robot, [f"rotor_{i}" for i in range(1, 5)], 1e-5, 1.6e-7 * np.array([1, -1] * 2))
DURATION, PERIOD, ORDER = 6.0, 0.02, 4


def waves(t, sizes, cycles):
    """The rows of sines that make so many cycles in the flight: (time, derivative, sine)."""
    k, rates = np.arange(ORDER + 5)[:, None], 2 * np.pi * np.array(cycles) / DURATION
    return np.array(sizes) * rates**k * np.sin(rates * t[:, None, None] + k * np.pi / 2)


t = np.arange(0, DURATION + PERIOD / 2, PERIOD)
com, yaw = waves(t, [1.5, 0.75, 0], [1, 2, 0]), waves(t, [0.4], [1])[..., 0]
arm = waves(t, [0.7, 0.6], [2, 3])
swing = hp.fit_trajectory(robot, t, arm[:, 0], order=ORDER)
planned = hp.motion_from_flat_outputs(robot, com, yaw, arm)


def fly(plan):
    """The centre of mass, with the plan's rotor speeds and the arm swinging."""
    speeds = rotors.speeds(hp.inverse_dynamics(robot, *plan)[..., :6])
    tau = np.pad(rotors.wrench(speeds), [(0, 0), (0, 0), (0, 2)])

    def feedforward(now, q, v):
        return tau[round(now / PERIOD)]

    run = hp.simulate(
        robot,
        planned.q[0],
        planned.v[0],
        DURATION,
        dt=PERIOD,
        controller=feedforward,
        trajectory=swing,
    )
    return hp.centroidal(robot, run.q, run.v, run.a).com[:, 0]


flights = {
    "knows the arm": fly(planned),
    "ignores the arm": fly(hp.motion_from_flat_outputs(robot, com, yaw)),
}
errors = {label: np.linalg.norm(x - com[:, 0], axis=1) for label, x in flights.items()}

figure, (above, drift) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
above.plot(*com[:, 0, :2].T, color="0.85", linewidth=7, label="planned")
for label, flight in flights.items():
    print(f"a feedforward that {label} ends {errors[label][-1]:.1e} m off")
    above.plot(*flight[:, :2].T, label=f"feedforward {label}")
    drift.semilogy(t[1:], errors[label][1:])
above.set(xlabel="x (m)", ylabel="y (m)", xlim=(-2.5, 2.5), ylim=(-2, 2), aspect="equal")
above.legend(loc="lower left")
drift.set(xlabel="time (s)", ylabel="distance from the plan (m)")
figure.savefig("figure_of_eight.png")
