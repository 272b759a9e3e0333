"""A skeleton as plain data, and back."""

from hodyn_pin.core.model.skeleton import Frame, Joint, Kind, Mimic, Primitive, Skeleton, Visual
from hodyn_pin.core.model.stored import Data, fields_of

_MIMICS = ("mimic", "unused_mimic")


def skeleton_as_data(skeleton: Skeleton) -> Data:
    return fields_of(skeleton) | {
        "joints": [_joint_as_data(joint) for joint in skeleton.joints],
        "frames": {name: fields_of(frame) for name, frame in skeleton.frames.items()},
        "indexed_frames": [(name, fields_of(frame)) for name, frame in skeleton.indexed_frames],
        "visuals": [fields_of(visual) for visual in skeleton.visuals],
        "collisions": [fields_of(shape) for shape in skeleton.collisions],
    }


def skeleton_from_data(data: Data) -> Skeleton:
    parts: Data = {
        "joints": tuple(map(_joint_from_data, data["joints"])),
        "frames": {name: Frame(**frame) for name, frame in data["frames"].items()},
        "indexed_frames": tuple((name, Frame(**frame)) for name, frame in data["indexed_frames"]),
        "visuals": tuple(Visual(**visual) for visual in data["visuals"]),
        "collisions": tuple(Visual(**shape) for shape in data.get("collisions", ())),
    }
    return Skeleton(**data | parts)


def _joint_as_data(joint: Joint) -> Data:
    data = fields_of(joint)
    data["primitives"] = [(x.kind.name, x.screws, x.placement) for x in joint.primitives]
    return data | {key: fields_of(data[key]) for key in _MIMICS if data[key]}


def _joint_from_data(data: Data) -> Joint:
    parts: Data = {key: Mimic(**data[key]) for key in _MIMICS if data[key]}
    parts["primitives"] = tuple(Primitive(Kind[kind], *rest) for kind, *rest in data["primitives"])
    return Joint(**data | parts)
