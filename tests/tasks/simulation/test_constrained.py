import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from tests.support import loops
from tests.support.robots import CONVENTIONS, bundled, state


def energies(run):
    model, data = run.robot.model, run.robot.model.createData()
    v = hp.convert(run.robot, run.q, run.v, run.a, source=run.convention, target="local").v
    return [pin.computeMechanicalEnergy(model, data, *x) for x in zip(run.q, v, strict=True)]


def path(run, frame):
    return hp.frame_motion(run.robot, run.q, run.v, run.a, frame).pose[:, 0, :3]


def test_a_four_bar_swings_for_a_minute():
    robot = loops.four_bar()
    run = hp.simulate(robot, robot.neutral(), np.zeros(3), 60, tol=1e-11, constraints=robot.loops)
    assert np.abs(run.v).max() > 10 and np.ptp(energies(run)) < 1e-7
    assert np.abs(path(run, "closing_pin_1") - path(run, "closing_pin_2"))[..., 3].max() < 1e-11


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_a_robot_that_hangs_by_two_feet(convention):
    robot = bundled("quadruped")
    feet = [hp.Constraint("front_left_foot"), hp.Constraint("hind_right_foot", "weld")]
    q, v, _ = hp.constrained_motion(robot, *state(robot, 0), feet, convention=convention)
    run = hp.simulate(robot, q, v, 0.5, constraints=feet, convention=convention)
    assert np.ptp(energies(run)) < 1e-6
    assert np.ptp(path(run, feet[0].frame)[..., 3], axis=0).max() < 1e-9
    assert np.ptp(path(run, feet[1].frame), axis=0).max() < 1e-9


def test_a_driven_crank_moves_the_linkage():
    robot = loops.four_bar()
    turning = hp.read_trajectory(robot, hp.bundled_motion("fourbar"))
    q, v, _ = hp.constrained_motion(robot, *turning(0.0), robot.loops, ["crank"])
    run = hp.simulate(robot, q, v, 2.0, dt=0.02, trajectory=turning, constraints=robot.loops)
    assert np.allclose(np.arcsin(run.q[:, 5]), loops.four_bar_angles(6.25 * run.t)[2], 0, 1e-8)
    assert np.allclose(run.tau, hp.torque_profile(turning).tau[:, 0], 0, 1e-6)


def test_a_start_that_breaks_a_constraint_is_refused():
    robot = loops.four_bar()
    with pytest.raises(hp.InputError, match=r"first v breaks the loop .*constrained_motion"):
        hp.simulate(robot, robot.neutral(), [1, 0, 0], 1, constraints=robot.loops)
    with pytest.raises(hp.InputError, match=r"first q leaves the loop .* open by 0.04"):
        hp.simulate(
            robot, robot.configuration({"rocker": 0.1}), [0, 0, 0], 1, constraints=robot.loops
        )
