"""Exact time derivatives of any order of robot dynamics, for Pinocchio and URDF robots."""

from hodyn_pin import migration
from hodyn_pin.core.algorithms.body_series import BodySeries, body_series
from hodyn_pin.core.algorithms.constraints import (
    ConstrainedForward,
    ConstrainedInverse,
    constrained_forward_dynamics,
    constrained_inverse_dynamics,
    constrained_motion,
)
from hodyn_pin.core.algorithms.conventions import Converted, convert
from hodyn_pin.core.algorithms.coordinates import MotionState, motion_from_coordinates
from hodyn_pin.core.algorithms.dynamics import (
    forward_dynamics,
    hybrid_dynamics,
    inverse_dynamics,
    joint_wrenches,
)
from hodyn_pin.core.algorithms.elastic import ElasticFeedforward, elastic_feedforward
from hodyn_pin.core.algorithms.equations import EquationsOfMotion, equations_of_motion
from hodyn_pin.core.algorithms.flatness import motion_from_flat_outputs
from hodyn_pin.core.algorithms.kinematics import (
    Centroidal,
    FrameMotion,
    centroidal,
    frame_jacobian,
    frame_motion,
)
from hodyn_pin.core.algorithms.partials import (
    ForwardPartials,
    InversePartials,
    forward_dynamics_partials,
    inverse_dynamics_partials,
)
from hodyn_pin.core.algorithms.rotors import Rotors
from hodyn_pin.core.algorithms.targets import motion_from_frames
from hodyn_pin.core.model.constraint import Constraint
from hodyn_pin.core.model.from_screws import from_screws
from hodyn_pin.core.model.robot import Robot, from_pinocchio
from hodyn_pin.core.model.stored import _restore as _restore  # what pickles name
from hodyn_pin.core.simd.layout import MAX_ORDER
from hodyn_pin.export.casadi_function import casadi_function
from hodyn_pin.export.export_c import export_c
from hodyn_pin.export.jax_function import jax_function
from hodyn_pin.export.torch_function import torch_function
from hodyn_pin.loading.load import load_urdf
from hodyn_pin.loading.mjcf.load import from_mujoco, load_mjcf
from hodyn_pin.loading.mjcf.states import state_from_mujoco
from hodyn_pin.loading.parameters import Payload
from hodyn_pin.motion.limits.limits import Limits
from hodyn_pin.motion.torques.contacts import Contacts, Foot
from hodyn_pin.motion.torques.profile import Peak, TorqueProfile, torque_profile
from hodyn_pin.motion.trajectories.following import follow_frame
from hodyn_pin.motion.trajectories.from_motion import trajectory_from_motion
from hodyn_pin.motion.trajectories.path import path_through
from hodyn_pin.motion.trajectories.reading import read_trajectory
from hodyn_pin.motion.trajectories.trajectory import Trajectory, fit_trajectory
from hodyn_pin.support.bundled import bundled_motion, bundled_urdf
from hodyn_pin.support.errors import (
    HodynError,
    InfeasibleWrenchError,
    InputError,
    MotionWarning,
    SimulationError,
    SingularInertiaError,
    UrdfError,
    UrdfWarning,
)
from hodyn_pin.tasks.checking.check import check
from hodyn_pin.tasks.checking.findings import Excess, Finding
from hodyn_pin.tasks.checking.report import BoundedPeak, Report
from hodyn_pin.tasks.identification.identify import identify
from hodyn_pin.tasks.identification.result import Identification
from hodyn_pin.tasks.retiming.retime import retime
from hodyn_pin.tasks.simulation.simulate import Simulation, simulate
from hodyn_pin.validation.report import ValidationReport
from hodyn_pin.validation.validate import validate
from hodyn_pin.viewer.animate import animate

migration.install()

__version__ = "0.4.0"
__all__ = [
    "MAX_ORDER",
    "BodySeries",
    "BoundedPeak",
    "Centroidal",
    "ConstrainedForward",
    "ConstrainedInverse",
    "Constraint",
    "Contacts",
    "Converted",
    "ElasticFeedforward",
    "EquationsOfMotion",
    "Excess",
    "Finding",
    "Foot",
    "ForwardPartials",
    "FrameMotion",
    "HodynError",
    "Identification",
    "InfeasibleWrenchError",
    "InputError",
    "InversePartials",
    "Limits",
    "MotionState",
    "MotionWarning",
    "Payload",
    "Peak",
    "Report",
    "Robot",
    "Rotors",
    "Simulation",
    "SimulationError",
    "SingularInertiaError",
    "TorqueProfile",
    "Trajectory",
    "UrdfError",
    "UrdfWarning",
    "ValidationReport",
    "animate",
    "body_series",
    "bundled_motion",
    "bundled_urdf",
    "casadi_function",
    "centroidal",
    "check",
    "constrained_forward_dynamics",
    "constrained_inverse_dynamics",
    "constrained_motion",
    "convert",
    "elastic_feedforward",
    "equations_of_motion",
    "export_c",
    "fit_trajectory",
    "follow_frame",
    "forward_dynamics",
    "forward_dynamics_partials",
    "frame_jacobian",
    "frame_motion",
    "from_mujoco",
    "from_pinocchio",
    "from_screws",
    "hybrid_dynamics",
    "identify",
    "inverse_dynamics",
    "inverse_dynamics_partials",
    "jax_function",
    "joint_wrenches",
    "load_mjcf",
    "load_urdf",
    "motion_from_coordinates",
    "motion_from_flat_outputs",
    "motion_from_frames",
    "path_through",
    "read_trajectory",
    "retime",
    "simulate",
    "state_from_mujoco",
    "torch_function",
    "torque_profile",
    "trajectory_from_motion",
    "validate",
]
