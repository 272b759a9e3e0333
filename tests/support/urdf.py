"""Small URDF texts."""

INERTIA = '<inertia ixx="0.02" ixy="0.001" ixz="0" iyy="0.03" iyz="0" izz="0.04"/>'
LIMIT = '<limit lower="-1" upper="1.5" effort="30" velocity="4"/>'


def link(name, mass=1.5, extra=""):
    origin = '<origin xyz="0.1 0.02 -0.05" rpy="0.1 0.2 0.3"/>'
    inertial = f'<inertial>{origin}<mass value="{mass}"/>{INERTIA}</inertial>' if mass else ""
    return f'<link name="{name}">{inertial}{extra}</link>'


def joint(name, parent, child, kind="revolute", axis="0 1 0", extra=""):
    ends = f'<parent link="{parent}"/><child link="{child}"/>'
    geometry = f'<origin xyz="0.3 0 0.1" rpy="0 0.4 0"/><axis xyz="{axis}"/>'
    limit = LIMIT * (kind not in ("planar", "spherical", "floating"))
    return f'<joint name="{name}" type="{kind}">{ends}{geometry}{limit}{extra}</joint>'


def robot(*elements):
    return "\n".join(['<robot name="sample">', *elements, "</robot>\n"])


def chain(*joints):
    """Links l0, l1, ... joined by joints given as (name, type, axis, extra), or a prefix of it."""
    elements = [link("l0")]
    for i, (name, *rest) in enumerate(joints):
        elements += [link(f"l{i + 1}"), joint(name, f"l{i}", f"l{i + 1}", *rest)]
    return robot(*elements)


def mimic(leader, multiplier=1, offset=0):
    return f'<mimic joint="{leader}" multiplier="{multiplier}" offset="{offset}"/>'


def branches(count, length):
    elements = [link("base")]
    for b in range(count):
        for i in range(length):
            parent, axis = f"l{b}_{i - 1}" if i else "base", ["0 1 0", "1 0 0", "0 0 1"][i % 3]
            elements += [link(f"l{b}_{i}"), joint(f"j{b}_{i}", parent, f"l{b}_{i}", axis=axis)]
    return robot(*elements)


# Each element is on its own line: l0 is line 2, l1 line 3, shoulder line 4, l2 line 5, and so on.
ARM = chain(("shoulder",), ("slide", "prismatic", "1 0 0"), ("wrist", "continuous", "0 0.6 0.8"))
