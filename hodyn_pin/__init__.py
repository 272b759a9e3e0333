"""Exact time derivatives of any order of robot dynamics, for Pinocchio and URDF robots."""

from hodyn_pin.conventions import convert
from hodyn_pin.coordinates import Motion, motion_from_coordinates
from hodyn_pin.dynamics import forward_dynamics, hybrid_dynamics, inverse_dynamics
from hodyn_pin.elastic import elastic_feedforward
from hodyn_pin.equations import equations_of_motion
from hodyn_pin.errors import *
from hodyn_pin.kernels.layout import MAX_ORDER
from hodyn_pin.kinematics import centroidal, frame_jacobian, frame_motion
from hodyn_pin.loading.load import bundled_urdf, load_urdf
from hodyn_pin.model.robot import Robot, from_pinocchio
from hodyn_pin.rotors import Rotors
from hodyn_pin.validation.validate import validate
