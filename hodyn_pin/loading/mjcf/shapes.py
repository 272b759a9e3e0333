"""The geoms of a compiled MuJoCo model: those that are drawn, and those that touch."""

import numpy as np

from hodyn_pin.core.model.skeleton import Visual
from hodyn_pin.loading.mjcf.tree import Tree

SHAPES = {2: "sphere", 3: "capsule", 4: "ellipsoid", 5: "cylinder", 6: "box", 7: "mesh"}  # mjtGeom
SHOWN_GROUPS = 3  # MuJoCo's viewer starts with the groups below this
UNSET = (0.5, 0.5, 0.5, 1.0)  # a geom with this colour has its material's


def shapes_of(tree: Tree) -> tuple[tuple[Visual, ...], tuple[Visual, ...]]:
    """Return the visuals and the collision shapes."""
    source = tree.source
    shapes = {i: _shape(tree, i) for i in range(source.ngeom) if source.geom_type[i] in SHAPES}
    shown = [
        x
        for i, x in shapes.items()
        if source.geom_group[i] < SHOWN_GROUPS and x.colour and x.colour[3]
    ]
    solid = [x for i, x in shapes.items() if source.geom_contype[i] or source.geom_conaffinity[i]]
    return tuple(shown or shapes.values()), tuple(solid)


def _shape(tree: Tree, i: int) -> Visual:
    source, (joint, pose) = tree.source, tree.geom(i)
    shape, (x, y, z), triangles = SHAPES[source.geom_type[i]], source.geom_size[i].tolist(), None
    sizes = {
        "sphere": (x,),
        "ellipsoid": (x, y, z),
        "box": (2 * x, 2 * y, 2 * z),
        "mesh": (1.0,) * 3,
    }
    colour = source.geom_rgba[i]
    if source.geom_matid[i] >= 0 and tuple(colour) == UNSET:
        colour = source.mat_rgba[source.geom_matid[i]]
    if shape == "mesh":
        mesh = source.geom_dataid[i]
        faces = source.mesh_face[source.mesh_faceadr[mesh] :][: source.mesh_facenum[mesh]]
        triangles = np.array(source.mesh_vert[source.mesh_vertadr[mesh] + faces], float)
    size = sizes.get(shape, (x, 2 * y))
    return Visual(joint - 1, pose.homogeneous, shape, size, tuple(colour.tolist()), "", triangles)
