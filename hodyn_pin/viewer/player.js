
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

function showTime(time) {
  scrub.value = time;
  clock.textContent = `${(data.start + time).toFixed(2)} s`;
  plots?.moveCursor(time);
}

function seek(time) {
  const within = Math.min(Math.max(time, 0), data.duration);
  showTime(within);
  window.viewer?.animator.pause();
  window.viewer?.animator.seek(within);
  window.viewer?.animator.display_progress(within);
}

function showVerdict({ word, reasons }) {
  const panel = Object.assign(document.getElementById("verdict"), { hidden: false, className: word });
  panel.querySelector("h2").textContent = word;
  for (const { text, breach, doubt } of reasons) {
    const place = breach ?? doubt, item = append(panel.querySelector("ul"), "li", place ? "" : text);
    if (!place) continue;
    append(item, "button", text).onclick = () => {
      plots?.showPlace(place)?.scrollIntoView({ block: "nearest" });
      seek(place.time);
    };
  }
}

document.querySelector("aside").hidden = !(data.plots.groups.length || data.verdict);
const plots = data.plots.groups.length ? new Plots(data, seek) : null;
if (data.verdict) showVerdict(data.verdict);
const worst = data.verdict?.reasons[0].breach ?? data.verdict?.reasons[0].doubt;
if (worst) plots?.showPlace(worst);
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
  appendSwatch(append(key, "li"), "#b9dcc4", "bands behind the plots: each foot's stance");
}

try {
  window.viewer = startViewer();
} catch (error) {
  report("The 3D view needs WebGL", error);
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
  addSwitches(window.viewer, data);
  addOrbitKeys(window.viewer, pane);
  speed.onchange = () => (animator.mixer.timeScale = Number(speed.value));
  play.onclick = () => (animator.playing ? animator.pause() : animator.play());
  (function follow() {
    showTime(animator.time);
    const action = animator.playing ? "Pause" : "Play";
    if (play.textContent !== action) play.textContent = action;
    requestAnimationFrame(follow);
  })();
} else {
  play.hidden = speed.hidden = true;
  showTime(0);
}
