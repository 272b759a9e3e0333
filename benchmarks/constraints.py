"""Contacts, against `pin.constraintDynamics`."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pinocchio as pin

import hodyn_pin as hp
from benchmarks.robots import REAL, TALOS, motion, tree_urdf
from benchmarks.timing import markdown, microseconds, race


def _peer(robot: hp.Robot, contacts: list[hp.Constraint], *state: np.ndarray) -> Callable:
    model, data = robot.model, robot.model.createData()
    models, datas = pin.StdVec_RigidConstraintModel(), pin.StdVec_RigidConstraintData()
    for contact in contacts:
        frame = model.frames[model.getFrameId(contact.frame)]
        size = pin.ContactType.CONTACT_6D if contact.rows == 6 else pin.ContactType.CONTACT_3D
        place = frame.parentJoint, frame.placement, pin.LOCAL
        models.append(pin.RigidConstraintModel(size, model, *place))
        datas.append(models[-1].createData())
    pin.initConstraintDynamics(model, data, models, datas)
    return partial(pin.constraintDynamics, model, data, *state, models, datas)


def constraints() -> str:
    cases = {
        "Go2, four feet": (
            REAL / "go2_description/urdf/go2.urdf",
            [hp.Constraint(f"{leg}_foot") for leg in ("FL", "FR", "RL", "RR")],
        ),
        "Talos, two soles": (
            TALOS,
            [hp.Constraint(f"{x}_sole_link", "weld") for x in ("left", "right")],
        ),
    }
    for length in (10, 20, 40):
        tips = [hp.Constraint(f"link{branch}_{length - 1}") for branch in range(4)]
        cases[f"{1 + 5 * length} bodies, four tips"] = tree_urdf(length), tips
    rows = []
    for name, (description, contacts) in cases.items():
        robot = hp.load_urdf(description)
        q, v, a = hp.constrained_motion(robot, *motion(robot, 3)[:3], contacts)
        tau = hp.constrained_inverse_dynamics(robot, q, v, a, contacts).tau
        calls = {"peer": _peer(robot, contacts, q, v, tau[0])}
        np.testing.assert_allclose(calls["peer"](), a[0], rtol=0, atol=1e-6)
        for call, given in (
            (hp.constrained_forward_dynamics, tau),
            (hp.constrained_inverse_dynamics, a),
        ):
            for order, own in ((0, given[0]), (3, given)):
                calls[call, order] = partial(call, robot, q, v, own, contacts)
        times = race(calls)
        peer = times.pop("peer")
        cells = [f"**{x / peer:.2f}** ({microseconds(x)})" for x in times.values()]
        rows.append([name, *cells, microseconds(peer)])
    heading = [f"{x}, order {k}" for x in ("forward", "inverse") for k in (0, 3)]
    return markdown(["", *heading, "`constraintDynamics`"], rows)
