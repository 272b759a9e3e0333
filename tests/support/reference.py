"""An independent reference: body-frame Newton-Euler on Taylor series, in extended precision.

It shares no code and no formulation with the package. Six-vectors are linear first, a series is an
array of Taylor coefficients, and a joint's transform obeys X' = X [S v].
"""

import math

import numpy as np
import pinocchio as pin

REAL = np.longdouble


def factorials(series):
    values = np.array([math.factorial(k) for k in range(len(series))], REAL)
    return values.reshape(-1, *[1] * (np.ndim(series) - 1))


def coefficients(rows, count):
    padded = np.zeros((count, *np.shape(rows)[1:]), REAL)
    padded[: len(rows)] = rows
    return padded / factorials(padded)


def derivatives(series, count):
    return (series * factorials(series))[:count].astype(float)


def product(a, b):
    if b.ndim == 2:
        return product(a, b[..., None])[..., 0]
    return np.array([(a[: k + 1] @ b[k::-1]).sum(axis=0) for k in range(len(a))])


def differentiate(series):
    return coefficients((series * factorials(series))[1:], len(series))


def hat(w):
    return np.cross(np.eye(3, dtype=REAL), w[..., None, :])


def transposed(series):
    return series.swapaxes(-1, -2)


def invert(pose):
    inverse = pose.copy()
    inverse[:, :3, :3] = transposed(pose[:, :3, :3])
    inverse[:, :3, 3] = -product(inverse[:, :3, :3], pose[:, :3, 3])
    return inverse


def adjoint(pose):
    rotation = pose[:, :3, :3]
    return np.block([[rotation, product(hat(pose[:, :3, 3]), rotation)], [0 * rotation, rotation]])


def pieces(joint):
    """A joint as a chain of (placement, subspace, function from its q to its transform, nq)."""
    name = joint.shortname()
    if name == "JointModelComposite":
        for part, placement in zip(
            joint.extract().joints, joint.extract().jointPlacements, strict=True
        ):
            for i, (_, *rest) in enumerate(pieces(part)):
                yield np.eye(4) if i else placement.homogeneous, *rest
        return
    data = joint.createData()

    def transform(q):
        joint.calc(data, np.concatenate([np.zeros(joint.idx_q), q]))
        return data.M.homogeneous

    transform(np.zeros(joint.nq) if joint.nq == joint.nv else np.eye(joint.nq)[-1])
    subspace = np.reshape(data.S, (6, -1)).copy()
    if name in ("JointModelSphericalZYX", "JointModelUniversal"):
        for screw in subspace.T:
            yield np.eye(4), screw[:, None], lambda q, s=screw: pin.exp6(s * q[0]).homogeneous, 1
    else:
        yield np.eye(4), subspace, transform, joint.nq


class Reference:
    """One motion of a model, from v and a in Pinocchio's convention.

    `mimics` maps a follower's name to its leader's name, multiplier and offset; q, v and a then
    leave the followers out.
    """

    def __init__(self, model, q, v, a, mimics=None, damping=False):
        self.model, self.order, self.count = model, len(a) - 1, len(a) + 2
        self.damping = model.damping * damping
        q, self.coupling = self._expand(q, mimics or {})
        self.rates = coefficients(np.vstack([v, a]), self.count) @ self.coupling.T
        self.poses = [coefficients([np.eye(4)], self.count)]
        self.jacobians = [np.zeros((self.count, 6, model.nv), REAL)]
        self.steps, self.subspaces = [None], [None]
        for i in range(1, model.njoints):
            step, subspace = self._joint(i, q)
            self.steps.append(step)
            self.subspaces.append(subspace)
            self.poses.append(product(self.poses[model.parents[i]], step))
            self.jacobians.append(
                product(adjoint(invert(step)), self.jacobians[model.parents[i]]) + subspace
            )
        self.twists = [product(jacobian, self.rates) for jacobian in self.jacobians]

    def _expand(self, q, mimics):
        model, entries, columns, used, parts = self.model, {}, {}, 0, []
        free = [i for i in range(1, model.njoints) if model.names[i] not in mimics]
        basis = iter(np.eye(sum(model.nvs[i] for i in free)))
        for i in free:
            entries[model.names[i]], used = q[used : used + model.nqs[i]], used + model.nqs[i]
            columns[model.names[i]] = np.array([next(basis) for _ in range(model.nvs[i])])
        for name, (leader, multiplier, offset) in mimics.items():
            own = entries[leader]
            angle = multiplier * (own[0] if len(own) == 1 else np.arctan2(own[1], own[0])) + offset
            is_pair = model.nqs[model.getJointId(name)] == 2
            entries[name] = [np.cos(angle), np.sin(angle)] if is_pair else [angle]
            columns[name] = multiplier * columns[leader]
        parts = list(model.names)[1:]
        return np.concatenate([entries[x] for x in parts]), np.vstack([columns[x] for x in parts])

    def _joint(self, i, q):
        joint = self.model.joints[i]
        step = coefficients([self.model.jointPlacements[i].homogeneous], self.count)
        subspace, at_q, at_v = np.zeros_like(self.jacobians[0]), joint.idx_q, joint.idx_v
        for placement, screws, transform, nq in pieces(joint):
            own = slice(at_v, at_v + screws.shape[1])
            twist, generator = self.rates[:, own] @ screws.T, np.zeros_like(step)
            generator[:, :3, :3], generator[:, :3, 3] = hat(twist[:, 3:]), twist[:, :3]
            moved = coefficients([placement @ transform(q[at_q : at_q + nq])], self.count)
            for k in range(self.count - 1):
                moved[k + 1] = (moved[: k + 1] @ generator[k::-1]).sum(axis=0) / (k + 1)
            step, subspace = product(step, moved), product(adjoint(invert(moved)), subspace)
            subspace[0, :, own] = screws
            at_q, at_v = at_q + nq, own.stop
        return step, subspace

    def _frame(self, name):
        frame = next(f for f in reversed(list(self.model.frames)) if f.name == name)
        return frame.parentJoint, coefficients([frame.placement.homogeneous], self.count)

    def _to_convention(self, pose, convention, is_wrench=False):
        """The matrix that takes a local twist or wrench to a convention."""
        pose = pose.copy()
        if convention != "spatial":
            pose[:, :3, 3] = 0
        if convention == "local":
            pose = self.poses[0]
        matrix = transposed(adjoint(invert(pose))) if is_wrench else adjoint(pose)
        return np.roll(matrix, 3, axis=1) if convention == "spatial" else matrix

    def _base_rows(self, series, convention, is_wrench, count):
        series = series.copy()
        if self.model.joints[1].shortname() == "JointModelFreeFlyer":
            series[:, :6] = product(
                self._to_convention(self.poses[1], convention, is_wrench), series[:, :6]
            )
        return derivatives(series, count)

    def motion(self, convention):
        """v and a in a convention."""
        own = self.rates @ np.linalg.pinv(self.coupling).T
        rows = self._base_rows(own, convention, False, self.order + 2)
        return rows[0], rows[1:]

    def _wrenches(self, f_ext, f_ext_convention):
        model, wrenches = self.model, []
        gravity = coefficients([model.gravity.vector], self.count)
        for pose, twist, body in zip(self.poses, self.twists, model.inertias, strict=True):
            inertia, (linear, angular) = body.matrix().astype(REAL), map(hat, np.hsplit(twist, 2))
            acceleration = differentiate(twist) - product(adjoint(invert(pose)), gravity)
            cross = np.block([[angular, 0 * linear], [linear, angular]])
            wrenches.append(acceleration @ inertia + product(cross, twist @ inertia))
        for name, rows in (f_ext or {}).items():
            joint, placement = self._frame(name)
            undo = transposed(
                self._to_convention(product(self.poses[joint], placement), f_ext_convention)
            )
            local = product(undo, coefficients(rows, self.count))
            wrenches[joint] -= product(transposed(adjoint(invert(placement))), local)
        for i in reversed(range(1, model.njoints)):
            wrenches[model.parents[i]] += product(
                transposed(adjoint(invert(self.steps[i]))), wrenches[i]
            )
        return wrenches

    def joint_wrenches(self, f_ext=None, f_ext_convention="local"):
        wrenches = np.stack(self._wrenches(f_ext, f_ext_convention)[1:], axis=1)
        return derivatives(wrenches, self.order + 1)

    def torques(self, convention="local", f_ext=None, f_ext_convention="local"):
        tau = differentiate(self.rates) * self.model.armature + self.rates * self.damping
        wrenches = self._wrenches(f_ext, f_ext_convention)
        for subspace, wrench in zip(self.subspaces[1:], wrenches[1:], strict=True):
            tau += product(transposed(subspace), wrench)
        return self._base_rows(tau @ self.coupling, convention, True, self.order + 1)

    def frame(self, name, reference):
        """The pose, the twist, and the Jacobian for v in Pinocchio's convention."""
        joint, placement = self._frame(name)
        pose = product(self.poses[joint], placement)
        change = product(self._to_convention(pose, reference), adjoint(invert(placement)))
        jacobian = product(change, self.jacobians[joint])
        twist = derivatives(product(jacobian, self.rates), self.count - 1)
        return (
            derivatives(pose, self.count),
            twist,
            derivatives(jacobian @ self.coupling, self.count),
        )

    def centroidal(self):
        bodies = list(zip(self.poses, self.twists, self.model.inertias, strict=True))[1:]
        mass = sum(body.mass for _, _, body in bodies)
        centre = self.poses[0].copy()
        centre[:, :3, 3] = sum(
            b.mass / mass * (p[:, :3] @ np.append(b.lever, 1)) for p, _, b in bodies
        )
        momentum = sum(
            product(transposed(adjoint(product(invert(pose), centre))), twist @ body.matrix())
            for pose, twist, body in bodies
        )
        return derivatives(centre[:, :3, 3], self.count), derivatives(momentum, self.count - 1)
