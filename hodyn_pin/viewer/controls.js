// The controls of the 3D view: the layers' switches, a frame's path, and the keyboard.

const LAYER_TITLES = { screws: "screws", frames: "frames", com: "centre of mass", joint_wrenches: "joint wrenches" };
const sceneNode = (viewer, ...path) => viewer.scene_tree.find(["meshcat", "hodyn", ...path]).object;

function addSwitches(viewer, data) {
  const bar = document.getElementById("layers"), wrenchKey = append(document.getElementById("key"), "li");
  const [force, moment] = (data.transmitted ?? [0, 0]).map((size) => format(size, 3));
  appendSwatch(wrenchKey, "#73331a", `joint force, up to ${force} N `);
  appendSwatch(wrenchKey, "#bf8c00", `joint moment, up to ${moment} N m`);
  wrenchKey.hidden = !data.layers.joint_wrenches;
  for (const [name, checked] of Object.entries(data.layers)) {
    if (name === "joint_wrenches" && !data.transmitted) continue;
    const label = append(bar, "label");
    const box = Object.assign(append(label, "input"), { type: "checkbox", name, checked });
    label.append(` ${LAYER_TITLES[name]}`);
    box.onchange = () => {
      const onBodies = Array.from({ length: data.bodies }, (_, i) => ["robot", String(i + 1), name]);
      for (const path of name === "com" ? [[name]] : onBodies) sceneNode(viewer, ...path).visible = box.checked;
      if (name === "joint_wrenches") wrenchKey.hidden = !box.checked;
      viewer.set_dirty();
    };
  }
  const choice = Object.assign(append(bar, "select"), { name: "path", ariaLabel: "Path of a frame" });
  for (const text of ["path of a frame…", ...data.frames.map(([name]) => name)]) append(choice, "option", text);
  choice.onchange = () => drawPath(viewer, data.frames[choice.selectedIndex - 1]);
}

// The frame is carried by a body, whose keyframes the animation holds.
function drawPath(viewer, frame) {
  const path = "/meshcat/hodyn/frame_path";
  if (!frame) return viewer.handle_command({ type: "delete", path });
  const [, body, offset] = frame, node = sceneNode(viewer, "robot", String(body));
  const [places, turns] = viewer.animator.actions.find((action) => action.getRoot() === node).getClip().tracks;
  const array = Array.from(places.times).flatMap((_, n) => {
    const turn = node.quaternion.clone().fromArray(turns.values, 4 * n);
    const place = node.position.clone().fromArray(places.values, 3 * n);
    return node.position.clone().fromArray(offset).applyQuaternion(turn).add(place).toArray();
  });
  const position = { itemSize: 3, type: "Float32Array", array };
  const object = {
    metadata: { version: 4.5, type: "Object" },
    geometries: [{ uuid: "points", type: "BufferGeometry", data: { attributes: { position } } }],
    materials: [{ uuid: "paint", type: "LineBasicMaterial", color: 0xd91a99, transparent: true, depthTest: false }],
    object: { uuid: "line", type: "Line", geometry: "points", material: "paint" },
  };
  viewer.handle_command({ type: "set_object", path, object });
}

function addOrbitKeys(viewer, pane) {
  Object.assign(pane, { tabIndex: 0, ariaLabel: "3D view: the arrow keys turn it, and + and - zoom" });
  pane.onkeydown = (event) => {
    const steps = { ArrowLeft: [-1, 0, 0], ArrowRight: [1, 0, 0], ArrowUp: [0, -1, 0], ArrowDown: [0, 1, 0], "+": [0, 0, -1], "-": [0, 0, 1] };
    if (!steps[event.key]) return;
    event.preventDefault();
    event.stopPropagation(); // Meshcat's own keys would pan
    const [round, down, away] = steps[event.key], { target } = viewer.controls;
    const place = viewer.camera.position.sub(target), distance = place.length();
    const tilt = Math.min(Math.max(Math.acos(place.y / distance) + 0.15 * down, 0.05), Math.PI - 0.05);
    place.setFromSphericalCoords(distance * 1.15 ** away, tilt, Math.atan2(place.x, place.z) + 0.15 * round).add(target);
    viewer.controls.update();
    viewer.set_dirty();
  };
}
