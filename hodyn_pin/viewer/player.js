
// Replays the recorded Meshcat commands, and ties the controls and the plots to its animator.
const data = JSON.parse(document.getElementById("data").textContent);
const [pane, key, notice, play, scrub, clock, speed] =
  ["meshcat-pane", "key", "notice", "play", "scrub", "clock", "speed"].map((id) => document.getElementById(id));

function report(what, error) {
  Object.assign(notice, { hidden: false, textContent: `${what}: ${error.message}` });
  console.error(error);
}

function startViewer() {
  const viewer = new MeshCat.Viewer(pane), resize = viewer.set_3d_pane_size.bind(viewer);
  viewer.set_3d_pane_size = () => {
    viewer.camera.zoom = Math.min(1, pane.clientWidth / pane.clientHeight); // keep the robot framed
    resize(pane.clientWidth, pane.clientHeight);
  };
  // The orbit controls aim in world coordinates, but place the camera in those of its parent.
  const { camera } = viewer, lookAt = camera.lookAt.bind(camera);
  camera.lookAt = (target) => {
    camera.parent.updateWorldMatrix(true, false);
    lookAt(camera.parent.localToWorld(target.clone()));
  };
  new ResizeObserver(viewer.set_3d_pane_size).observe(pane);
  for (const command of data.commands.splice(0)) {
    try {
      viewer.handle_command_bytearray(bytesOf(command));
    } catch (error) {
      report("A part could not be drawn", error); // the others still are
    }
  }
  return viewer;
}

function seek(time) {
  const within = Math.min(Math.max(time, 0), data.duration);
  plots?.moveCursor(within);
  window.viewer?.animator.pause();
  window.viewer?.animator.seek(within);
  window.viewer?.animator.display_progress(within);
}

function showVerdict({ word, reasons }) {
  const panel = Object.assign(document.getElementById("verdict"), { hidden: false, className: word });
  panel.querySelector("h2").textContent = word;
  for (const { text, breach } of reasons) {
    const item = append(panel.querySelector("ul"), "li", breach ? "" : text);
    if (!breach) continue;
    append(item, "button", text).onclick = () => {
      plots?.showBreach(breach);
      document.querySelector(".breach")?.scrollIntoView({ block: "nearest" });
      seek(breach.time);
    };
  }
}

document.querySelector("aside").hidden = !(data.plots.groups.length || data.verdict);
const plots = data.plots.groups.length ? new Plots(data, seek) : null;
if (data.verdict) showVerdict(data.verdict);
const worst = data.verdict?.reasons[0].breach;
if (worst) plots?.showBreach(worst);
if (data.floating) appendSwatch(append(key, "li"), "#1f77b4", "path of the base");
const [force, moment] = (data.wrench ?? []).map((size) => size > 1e-9 && format(size, 3)); // less is rounding
if (force) appendSwatch(append(key, "li"), "#e63840", `base force, up to ${force} N`);
if (moment) appendSwatch(append(key, "li"), "#804dd9", `base moment, up to ${moment} N m`);
if (data.loads?.[0]) appendSwatch(append(key, "li"), "#d91a99", `load, up to ${format(data.loads[0], 3)} N`);
if (data.loads?.[1]) appendSwatch(append(key, "li"), "#0099a6", `load, up to ${format(data.loads[1], 3)} N m`);
if (data.feet) appendSwatch(append(key, "li"), "#1aa64d", `force on a foot, up to ${format(data.feet, 3)} N`);
if (data.feet) appendSwatch(append(key, "li"), "#1f59cc", "edge of the support");
if (data.feet) appendSwatch(append(key, "li"), "#f28c0d", "centre of pressure");
if (data.plots.phases.length) {
  const names = data.plots.phases.map(({ name }) => name).join(", ");
  appendSwatch(append(key, "li"), "#b9dcc4", `bands behind the plots: stance of ${names}, from the top`);
}

try {
  window.viewer = startViewer();
} catch (error) {
  report("The 3D view needs WebGL", error);
}

function switchLayer(name, isOn) {
  const bodies = Array.from({ length: data.bodies }, (_, i) => ["robot", String(i + 1), name]);
  for (const path of name === "com" ? [[name]] : bodies) {
    window.viewer.scene_tree.find(["meshcat", "hodyn", ...path]).object.visible = isOn;
  }
  window.viewer.set_dirty();
}

scrub.max = data.duration;
scrub.oninput = () => seek(scrub.valueAsNumber);
scrub.onkeydown = (event) => {
  const way = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!way) return;
  event.preventDefault();
  scrub.value = scrub.valueAsNumber + way * data.step;
  seek(scrub.valueAsNumber);
};

if (window.viewer) {
  const { animator } = window.viewer;
  for (const [name, checked] of Object.entries(data.layers)) {
    const label = append(document.getElementById("layers"), "label");
    const box = Object.assign(append(label, "input"), { type: "checkbox", name, checked });
    label.append(name === "com" ? " centre of mass" : ` ${name}`);
    box.onchange = () => switchLayer(name, box.checked);
  }
  speed.onchange = () => (animator.mixer.timeScale = Number(speed.value));
  play.onclick = () => (animator.playing ? animator.pause() : animator.play());
  (function follow() {
    scrub.value = animator.time;
    clock.textContent = `${(data.start + animator.time).toFixed(2)} s`;
    const action = animator.playing ? "Pause" : "Play";
    if (play.textContent !== action) play.textContent = action;
    plots?.moveCursor(animator.time);
    requestAnimationFrame(follow);
  })();
}
