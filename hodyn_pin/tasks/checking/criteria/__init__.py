"""The criteria of a verdict. Each is a function of the view that yields findings."""

from hodyn_pin.tasks.checking.criteria.commands import judge_feedforward, judge_soft_limits
from hodyn_pin.tasks.checking.criteria.efforts import judge_efforts
from hodyn_pin.tasks.checking.criteria.feet_balance import judge_balance
from hodyn_pin.tasks.checking.criteria.feet_sliding import judge_sliding
from hodyn_pin.tasks.checking.criteria.file import judge_file
from hodyn_pin.tasks.checking.criteria.heat import judge_heat
from hodyn_pin.tasks.checking.criteria.limits import judge_limits
from hodyn_pin.tasks.checking.criteria.model import judge_model
from hodyn_pin.tasks.checking.criteria.motor_curves import judge_motor_curves
from hodyn_pin.tasks.checking.criteria.passive import judge_passive_joints
from hodyn_pin.tasks.checking.criteria.rotors import judge_rotors
from hodyn_pin.tasks.checking.criteria.witnesses import judge_witnesses

OF_ANY_ROBOT = (
    judge_file,
    judge_limits,
    judge_witnesses,
    judge_feedforward,
    judge_soft_limits,
    judge_model,
)
# These mean nothing for a robot with no masses.
OF_DYNAMICS = (
    judge_efforts,
    judge_motor_curves,
    judge_heat,
    judge_passive_joints,
    judge_balance,
    judge_sliding,
    judge_rotors,
)
