"""What acts on the joints of a compiled MuJoCo model: motors, losses and couplings."""

from typing import Any

import numpy as np

from hodyn_pin.core.model.skeleton import Array, Mask, Mimic
from hodyn_pin.loading.mjcf.tree import BALL, CONNECT, COUPLING, FREE, SITE, WELD, main_root

ON_JOINT, ON_TENDON = (0, 1), 3  # from mjtTrn
INTEGRATOR = 1  # from mjtDyn: its control is the rate of its force
ROUND_JOINT = 1  # from mjtWrap: a part of a fixed tendon


def _joint_actuators(source: Any) -> list[tuple[int, int, float]]:
    """Return each actuator that drives one entry of the velocity, with that entry and its gear."""
    found = []
    for i in np.flatnonzero(np.isin(source.actuator_trntype, ON_JOINT)).tolist():
        joint = source.actuator_trnid[i, 0]
        gears = source.actuator_gear[i, : {FREE: 6, BALL: 3}.get(source.jnt_type[joint], 1)]
        found += [(i, source.jnt_dofadr[joint] + k, gears[k]) for k in np.flatnonzero(gears)]
    return found


def per_entry(source: Any, name: str) -> Array:
    """Return the "armature" or the "damping" of each entry, with what its actuators add."""
    values = np.array(getattr(source, f"dof_{name}"))
    of_actuators = getattr(source, f"actuator_{name}", np.zeros(source.nu))  # MuJoCo 3 has none
    for actuator, entry, gear in _joint_actuators(source):
        values[entry] += gear**2 * of_actuators[actuator]
    return values


def torque_limits(source: Any) -> Array:
    """Return the least and the largest that each entry's motors give; infinite if it has none."""
    everything, sums = np.array([-np.inf, np.inf]), np.zeros((source.nv, 2))
    for i, entry, gear in _joint_actuators(source):
        forces = everything
        # A servo's control is an angle or a speed. Only a plain motor's is a force.
        is_motor = not (source.actuator_gaintype[i] or source.actuator_biastype[i])
        if is_motor and source.actuator_ctrllimited[i] and source.actuator_dyntype[i] != INTEGRATOR:
            forces = np.sort(source.actuator_gainprm[i, 0] * source.actuator_ctrlrange[i])
        if source.actuator_forcelimited[i]:
            forces = np.clip(forces, *source.actuator_forcerange[i])
        sums[entry] += np.sort(gear * forces)
    sums[~sums.any(axis=1) | _on_tendons(source)[source.dof_jntid]] = everything
    for joint in np.flatnonzero(source.jnt_actfrclimited):
        entries = source.dof_jntid == joint
        sums[entries] = np.clip(sums[entries], *source.jnt_actfrcrange[joint])
    return sums.T


def _on_tendons(source: Any) -> Mask:
    """Tell which joints a tendon's motor may drive. One that wraps round bodies may drive any."""
    found = np.zeros(source.njnt, bool)
    for tendon in source.actuator_trnid[source.actuator_trntype == ON_TENDON, 0]:
        parts = slice(
            source.tendon_adr[tendon], source.tendon_adr[tendon] + source.tendon_num[tendon]
        )
        is_fixed = (source.wrap_type[parts] == ROUND_JOINT).all()
        found[source.wrap_objid[parts] if is_fixed else slice(None)] = True
    return found


def _driven(source: Any) -> set[int]:
    return {int(source.dof_jntid[entry]) for _, entry, _ in _joint_actuators(source)}


def passive_joints(source: Any) -> list[int]:
    """Return the joints that no motor reaches, in a model that has some motor on a joint."""
    coupled = {
        x for follower, mimic in couplings(source)[0].items() for x in (follower, mimic.leader)
    }
    reached = (
        _driven(source)
        | coupled
        | set(np.flatnonzero(_on_tendons(source) | (source.jnt_type == FREE)))
    )
    is_plain = _driven(source) and np.isin(source.actuator_trntype, (*ON_JOINT, ON_TENDON)).all()
    return [joint for joint in range(source.njnt) if is_plain and joint not in reached]


def couplings(source: Any) -> tuple[dict[int, Mimic], list[int]]:
    """Return how joints follow their leaders, and the joint equalities that are no such thing."""
    lines, unused, rest = [], [], source.qpos0[source.jnt_qposadr]
    for i in np.flatnonzero(source.eq_active0 & (source.eq_type == COUPLING)).tolist():
        first, second, (offset, slope, *higher) = (
            int(source.eq_obj1id[i]),
            int(source.eq_obj2id[i]),
            source.eq_data[i, :5].tolist(),
        )
        if second < 0 or not slope or any(higher):
            unused.append(i)
        else:  # first = slope * second + offset, once both count from zero
            lines.append(
                (i, first, second, slope, float(rest[first] + offset - slope * rest[second]))
            )
    # An equality has no direction, so a joint with a motor leads where there is one.
    driven, firsts, found = _driven(source), {x[1] for x in lines}, dict[int, Mimic]()
    for leader in sorted(
        {j for x in lines for j in x[1:3]}, key=lambda j: (j not in driven, j in firsts, j)
    ):
        found.setdefault(leader, Mimic(leader, 1.0, 0.0))
        while line := next((x for x in lines if x[1] in found or x[2] in found), None):
            lines.remove(line)
            i, new, known, slope, offset = line
            if new in found:
                new, known, slope, offset = known, new, 1 / slope, -offset / slope
            if new in found:
                unused.append(i)
            else:
                way = found[known]
                found[new] = Mimic(way.leader, slope * way.multiplier, slope * way.offset + offset)
    return {joint: mimic for joint, mimic in found.items() if joint != mimic.leader}, unused


def not_carried_over(source: Any) -> tuple[str, ...]:
    """Name what bears on MuJoCo's dynamics, and has no place in a robot."""

    def has(*names: str) -> bool:
        return any(np.any(getattr(source, name, 0)) for name in names)

    is_active = source.eq_active0.astype(bool)  # bytes in older releases
    is_loop = is_active & np.isin(source.eq_type, (CONNECT, WELD))
    ends = np.array([source.eq_obj1id[is_loop], source.eq_obj2id[is_loop]])
    ends = np.where(
        source.eq_objtype[is_loop] == SITE,
        np.append(source.site_bodyid, 0)[ends.clip(None, source.nsite)],
        ends,
    )
    held = {main_root(source), *source.body_rootid[ends.ravel()]}
    tendons = "stiffness", "damping", "frictionloss", "armature", "limited"
    parts = {
        "joint springs": has("jnt_stiffness", "jnt_stiffnesspoly"),
        "damping that is not linear": has("dof_dampingpoly", "actuator_dampingpoly"),
        "tendons": has(*(f"tendon_{x}" for x in tendons)) or _on_tendons(source).any(),
        "gravcomp": has("body_gravcomp"),
        "fluid forces": source.opt.density or source.opt.viscosity,
        "the contacts of loose objects": set(source.jnt_bodyid[source.jnt_type == FREE]) - held,
        "flexes or plugins": has("nflex", "nplugin"),
        "the ranges of ball joints": source.jnt_limited[source.jnt_type == BALL].any(),
        "equalities that are no mimics or loops": couplings(source)[1]
        or (is_active & (source.eq_type > COUPLING)).any(),
    }
    return tuple(name for name, is_there in parts.items() if is_there)
