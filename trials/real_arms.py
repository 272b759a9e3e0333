"""Arms with friction, rotors and a payload, simulated in MuJoCo: identified, then judged faster."""

import warnings
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import mujoco
import numpy as np

import hodyn_pin as hp
from benchmarks.timing import markdown
from trials import robots
from trials.moves import sines
from trials.tables import each

STEP, EVERY = 5e-4, 4  # s, and steps from one sample to the next
KINDS = ("as modelled", "Stribeck", "growing with load")


class Arm(NamedTuple):
    name: str
    model: mujoco.MjModel
    truth: dict[str, np.ndarray]
    mass: float


class Outcome(NamedTuple):
    before: float  # RMS torque error on the faster motion, as a share of the torques
    after: float
    mass_error: float
    mass_score: float  # in deviations
    scores: np.ndarray  # of the armatures, and if they are as modelled of damping and friction
    verdicts: tuple[str, str, str]  # at 0.9 of the peak, unidentified and identified; at 1.3


def real_arm(name: str, rng: np.random.Generator) -> Arm:
    robot, spec = robots.arm(name), robots.spec_of(robots.ARMS[name])
    limits = hp.Limits(robot).bounds["torque"][1]
    mass = rng.uniform(0.03, 0.15) * robot.inertias[:, 3, 3].sum()
    body = spec.joint(robot.joint_names[-1]).parent
    load = body.add_body(pos=rng.uniform(-0.08, 0.08, 3))
    load.mass, load.inertia, load.ipos, load.explicitinertial = (
        mass,
        [1e-3 * mass] * 3,
        [0] * 3,
        True,
    )
    model = spec.compile()
    model.opt.timestep, model.jnt_limited[:], model.jnt_actfrclimited[:] = STEP, 0, 0
    truth = {
        key: limits * rng.uniform(*shares, robot.nv)
        for key, shares in (
            ("armature", (0.002, 0.01)),
            ("damping", (0.005, 0.03)),
            ("friction", (0.01, 0.05)),
        )
    }
    model.dof_armature, model.dof_damping = truth["armature"], truth["damping"]
    model.dof_solimp[:, :2], model.dof_solref[:, 0] = 0.99, 0.004
    return Arm(name, model, truth, mass)


def run(
    arm: Arm, kind: str, fastest: float, seconds: float, rng: np.random.Generator
) -> tuple[np.ndarray, ...]:
    """Times, positions and efforts, as a servo follows sums of sines."""
    lower, upper = np.clip(hp.Limits(robots.arm(arm.name)).bounds["position"], -2.5, 2.5)
    t = np.arange(0, seconds + 0.5, STEP)
    wanted = sines((lower + upper) / 2, (upper - lower) / 2.2, rng, fastest)(t)
    model, data = arm.model, mujoco.MjData(arm.model)
    data.qpos, data.qvel = wanted[0, :2]
    (q, efforts), push = np.zeros((2, len(t), model.nv)), np.zeros(model.nv)
    for i, (place, speed, acceleration, _) in enumerate(wanted):
        more = {
            "as modelled": 0.0,
            "Stribeck": 0.6 * np.exp(-((data.qvel / 0.25) ** 2)),
            "growing with load": 0.08 * np.abs(data.qfrc_bias) / arm.truth["friction"],
        }[kind]
        model.dof_frictionloss = arm.truth["friction"] * (1 + more)
        mujoco.mj_step1(model, data)
        mujoco.mj_mulM(
            model, data, push, acceleration + 900 * (place - data.qpos) + 60 * (speed - data.qvel)
        )
        data.qfrc_applied = push + data.qfrc_bias + arm.truth["friction"] * np.tanh(speed / 0.02)
        q[i], efforts[i] = data.qpos, data.qfrc_applied
        mujoco.mj_step2(model, data)
    rows = slice(round(0.5 / STEP), None, EVERY)
    return t[rows] - t[rows][0], q[rows], efforts[rows]


def logged(
    robot: hp.Robot, t: np.ndarray, q: np.ndarray, efforts: np.ndarray | None
) -> hp.Trajectory:
    step = 2 * np.pi / 2**17
    motion = hp.fit_trajectory(robot, t, np.round(q / step) * step, order=1, smooth="auto")
    for name, values in zip(robot.joint_names, () if efforts is None else efforts.T, strict=False):
        motion.signals[f"{name}.effort"] = np.interp(motion.times, t, values)
    return motion


def trial(seed: int, kind: str) -> Outcome:
    warnings.simplefilter("ignore", hp.MotionWarning)
    rng = np.random.default_rng(seed)
    arm = real_arm(list(robots.ARMS)[seed % len(robots.ARMS)], rng)
    robot = robots.arm(arm.name)
    spread = 0.003 * hp.Limits(robot).bounds["torque"][1]
    offsets = rng.normal(0, spread)
    t, q, efforts = run(arm, kind, 3.0, 8.0, rng)
    found = hp.identify(logged(robot, t, q, rng.normal(efforts + offsets, spread)))
    t, q, true = run(arm, kind, 5.0, 3.0, rng)
    plain = logged(robot, t, q, rng.normal(true + offsets, spread))
    better = logged(found.robot, t, q, None)
    before, after = (
        np.linalg.norm(hp.torque_profile(x).tau[:, 0] - true) / np.linalg.norm(true)
        for x in (plain, better)
    )
    peaks = np.abs(true).max(axis=0)
    worst = robot.joint_names[peaks.argmax()]

    def verdict(motion: hp.Trajectory, share: float) -> str:
        limits = dict.fromkeys(robot.joint_names, np.inf) | {worst: share * peaks.max()}
        return hp.check(
            motion, hp.Limits(motion.robot, max_velocity=np.inf, max_torque=limits)
        ).verdict

    names = list(arm.truth) if kind == KINDS[0] else ["armature"]
    scores = [(getattr(found, x) - arm.truth[x]) / found.deviations[x] for x in names]
    error = found.payload.mass - arm.mass
    verdicts = verdict(plain, 0.9), verdict(better, 0.9), verdict(better, 1.3)
    return Outcome(
        before,
        after,
        abs(error),
        abs(error) / found.deviations["mass"],
        np.abs(scores).ravel(),
        verdicts,
    )


def real_arms(seeds: Iterable[int]) -> str:
    rows = []
    for kind in KINDS:
        own = each(partial(trial, kind=kind), seeds)
        scores = np.concatenate([[*x.scores, x.mass_score] for x in own])
        rows.append(
            [
                kind,
                len(own),
                f"{np.median([x.before for x in own]):.0%}",
                "{:.1%}, {:.1%}".format(*np.percentile([x.after for x in own], [50, 100])),
                "{:.0f}, {:.0f}".format(
                    *np.percentile([1e3 * x.mass_error for x in own], [50, 100])
                ),
                f"{np.mean(scores < 3):.1%}",
                sum(x.verdicts[:2].count("pass") for x in own),
                sum(x.verdicts[2] == "pass" for x in own),
            ]
        )
    heading = [
        "friction",
        "arms",
        "error before",
        "after: median, worst",
        "payload's error (g): median, worst",
    ]
    return markdown([*heading, "within 3 deviations", "passes at 0.9", "passes at 1.3"], rows)
