"""A trap in the limits of Pinocchio 4's models."""

from hodyn_pin.core.model.skeleton import Skeleton
from hodyn_pin.support.errors import UrdfWarning, listing, warn


def warn_of_one_sided_limits(skeleton: Skeleton) -> None:
    """There `effortLimit` is the upper limit alone, so setting it leaves the lower as it was."""
    for name in ("effort", "velocity"):
        loose = [
            joint
            for joint in skeleton.joints
            if (
                (-getattr(joint, f"lower_{name}") > getattr(joint, name))
                & (getattr(joint, name) > 0)
            ).any()
        ]
        if loose:
            lower, upper = getattr(loose[0], f"lower_{name}").min(), getattr(loose[0], name).min()
            warn(
                f"the {name} of joint {listing(x.name for x in loose)} is limited more loosely "
                f"downwards, as from {lower:g} to {upper:g}. `model.{name}Limit` is the upper "
                f"limit alone; to limit both ways, set `model.lower{name.title()}Limit` too",
                UrdfWarning,
            )
