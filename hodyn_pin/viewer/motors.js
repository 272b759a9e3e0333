// A joint's torque against its speed, inside the curve of its motor.

class MotorChart {
  constructor(motor, breaches, seek) {
    const box = append(document.getElementById("charts"), "div", "", "chart motor");
    Object.assign(this, motor, { canvas: append(box, "canvas"), dot: append(box, "div", "", "dot") });
    this.marks = breaches
      .filter(({ joint, quantity }) => joint === motor.name && quantity === "torque_speed")
      .map((breach) => {
        const mark = Object.assign(append(box, "button", "", "breach"), { title: breach.text });
        mark.onclick = () => seek(breach.time);
        return { mark, breach };
      });
  }

  pointAt(time) {
    return this.points.reduce((a, b) => (Math.abs(b[0] - time) < Math.abs(a[0] - time) ? b : a));
  }

  moveCursor(time) {
    const [, speed, torque] = this.pointAt((this.time = time));
    Object.assign(this.dot.style, { left: `${this.x(speed)}px`, top: `${this.y(torque)}px` });
  }

  draw() {
    const { canvas, curve, marks } = this, { clientWidth: width, clientHeight: height } = canvas;
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    const pen = canvas.getContext("2d"), path = this.points.map(([, ...point]) => point);
    pen.scale(devicePixelRatio, devicePixelRatio);
    const everything = [...curve, ...path, ...marks.map(({ breach }) => [0, breach.value])];
    const [fastest, strongest] = [0, 1].map((k) => 1.06 * Math.max(...everything.map((point) => point[k])));
    const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
    const x = (this.x = (speed) => MARGIN.left + ((right - MARGIN.left) * speed) / fastest);
    const y = (this.y = (torque) => bottom - ((bottom - MARGIN.top) * torque) / strongest);
    const trace = (points) => {
      pen.beginPath();
      for (const [speed, torque] of points) pen.lineTo(x(speed), y(torque));
    };
    const label = (text, across, down, align) => {
      Object.assign(pen, { fillStyle: "#55616f", textAlign: align }).fillText(text, across, down);
    };

    trace([[0, 0], ...curve, [curve.at(-1)[0], 0]]);
    Object.assign(pen, { fillStyle: "#e2f2e7", strokeStyle: "#1a7f37", lineWidth: 1 }).fill();
    pen.stroke();
    trace(path);
    Object.assign(pen, { strokeStyle: colourOf(0), lineWidth: 1.5 }).stroke();

    pen.font = "11px system-ui, sans-serif";
    for (const torque of ticks(0, strongest, 4.5)) label(format(torque), MARGIN.left - 6, y(torque) + 4, "right");
    for (const speed of ticks(0, fastest, width / 90)) {
      label(`${format(speed)} ${this.units[0]}`, x(speed), height - 6, "center");
    }
    pen.font = "600 12px system-ui, sans-serif";
    label(`${this.name}: torque  (${this.units[1]})`, MARGIN.left, 15, "left");
    for (const { mark, breach } of marks) {
      Object.assign(mark.style, { left: `${x(this.pointAt(breach.time)[1])}px`, top: `${y(breach.value)}px` });
    }
    this.moveCursor(this.time ?? 0);
  }
}
