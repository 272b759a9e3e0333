"""The shapes that a description draws. A broken one is only noted: the dynamics is sound."""

from contextlib import suppress
from dataclasses import replace

from hodyn_pin.core.model.skeleton import Frame, Visual
from hodyn_pin.loading.fields import Fields, pose_matrix
from hodyn_pin.loading.parsing import Element
from hodyn_pin.loading.reading import Source
from hodyn_pin.support.errors import UrdfError

Colour = tuple[float, ...]

_SIZES = {
    "box": {"size": 3},
    "cylinder": {"radius": 1, "length": 1},
    "capsule": {"radius": 1, "length": 1},
    "sphere": {"radius": 1},
    "mesh": {"scale": 3},
}


def read_visuals(
    source: Source, robot: Element, frames: dict[str, Frame]
) -> tuple[tuple[Visual, ...], dict[str, str]]:
    """The sound visuals, and for each link that has a broken one, the cause."""
    fields = Fields(source, "")
    drawn = [(link, visual) for link in robot.all("link") for visual in link.all("visual")]
    drawn = [(link, visual) for link, visual in drawn if link.attributes["name"] in frames]
    palette: dict[str, Colour] = {}
    for owner in [robot, *(visual for _, visual in drawn)]:
        for material in owner.all("material"):
            if (colour := _colour(fields, material)) and material.attributes.get("name"):
                palette.setdefault(material.attributes["name"], colour)
    textures = {
        x.attributes["name"]: _texture(x) for x in robot.all("material") if "name" in x.attributes
    }
    visuals, broken = [], {}
    for link, visual in drawn:
        try:
            shape = _visual(fields, frames[link.attributes["name"]], visual, palette)
        except UrdfError as error:
            broken[link.attributes["name"]] = str(error)
            continue
        for material in visual.all("material")[:1]:
            named = textures.get(material.attributes.get("name", ""), "")
            shape = replace(shape, texture=_texture(material) or named)
        visuals.append(shape)
    return tuple(visuals), broken


def read_collisions(source: Source, robot: Element, frames: dict[str, Frame]) -> tuple[Visual, ...]:
    """Those that are sound."""
    shapes = []
    for link in (x for x in robot.all("link") if x.attributes["name"] in frames):
        for collision in link.all("collision"):
            with suppress(UrdfError):
                shapes.append(
                    _visual(Fields(source, ""), frames[link.attributes["name"]], collision, {})
                )
    return tuple(shapes)


def _visual(fields: Fields, link: Frame, visual: Element, palette: dict[str, Colour]) -> Visual:
    shapes = [
        child for child in fields.required(visual, "geometry").children if child.tag in _SIZES
    ]
    if not shapes:
        raise fields.error(visual, "no known shape")
    shape, colour = shapes[0], None
    scale = shape.attributes.get("scale", "1").split()
    shape.attributes["scale"] = " ".join(scale * 3 if len(scale) == 1 else scale)
    size = [
        x for name, count in _SIZES[shape.tag].items() for x in fields.numbers(shape, name, count)
    ]
    for material in visual.all("material")[:1]:
        colour = _colour(fields, material) or palette.get(material.attributes.get("name", ""))
    filename = fields.text(shape, "filename").strip() if shape.tag == "mesh" else ""
    return Visual(
        link.joint,
        link.placement @ pose_matrix(*fields.origin(visual)),
        shape.tag,
        tuple(size),
        colour,
        filename,
    )


def _colour(fields: Fields, material: Element) -> Colour | None:
    with suppress(UrdfError):
        rgba = fields.numbers(fields.required(material, "color"), "rgba", 4)
        return tuple(min(max(x, 0.0), 1.0) for x in rgba)
    return None


def _texture(material: Element) -> str:
    return next((x.attributes.get("filename", "").strip() for x in material.all("texture")), "")
