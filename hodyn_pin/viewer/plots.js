// The torque plots. Names from the robot's file only ever become text nodes.
"use strict";

const PALETTE = [
  "#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#17becf",
  "#8c564b", "#e377c2", "#7f7f7f", "#bcbd22", "#111111", "#9ecae1",
];
const NEAR_LIMIT = 1.5; // times a curve's own peak: a farther limit would flatten the plot
const MARGIN = { left: 62, right: 18, top: 22, bottom: 20 };

const bytesOf = (text) => {
  const binary = atob(text), bytes = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes;
};
const colourOf = (i) => PALETTE[i] ?? `hsl(${(i * 137.5) % 360} 55% ${35 + (i % 3) * 10}%)`;
const superscript = (k) => [...String(k)].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit]).join("");

function append(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function appendSwatch(parent, colour, text) {
  append(parent, "span", "", "swatch").style.background = colour;
  parent.append(text);
}

function format(x, digits = 4) {
  const rounded = Number(x.toPrecision(digits)), size = Math.abs(rounded);
  return size === 0 || (size >= 1e-3 && size < 1e5) ? String(rounded) : rounded.toExponential();
}

function ticks(low, high, count) {
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999), values = [];
  for (let i = Math.ceil(low / step); i * step <= high && values.length < 50; i++) values.push(i * step);
  return values;
}

class Plots {
  constructor(data, seek) {
    Object.assign(this, data.plots, { start: data.start, span: data.duration || 1, seek, time: 0 });
    const breaches = (data.verdict?.reasons ?? []).filter(({ breach }) => breach);
    this.chosen = null; // the place of the reason that was clicked last
    this.breaches = breaches.map(({ text, breach }) => ({ ...breach, text }));
    if (data.motors.length) {
      const names = data.motors.map(({ name }) => name);
      this.groups.push({ title: "Motors", names, quantities: ["torque_speed"], motors: data.motors });
    }
    this.tabs = this.groups.map((group) => {
      const tab = append(document.getElementById("tabs"), "button", group.title);
      tab.onclick = () => this.show(group);
      return tab;
    });
    this.show(this.groups[0]);
    new ResizeObserver(() => this.draw()).observe(document.getElementById("charts"));
  }

  showPlace(place) {
    const { joint, quantity } = (this.chosen = place);
    const group = this.groups.find(({ names, quantities }) => names.includes(joint) && quantities.includes(quantity));
    if (!group) return null;
    this.show(group); // which also brings back a hidden curve
    this.tabs[this.groups.indexOf(group)].parentNode.scrollLeft = this.tabs[this.groups.indexOf(group)].offsetLeft - 60;
    return (this.charts[group.quantities.indexOf(quantity)] ?? this.motors.find(({ name }) => name === joint))?.canvas;
  }

  show(group) {
    this.group = group;
    this.hidden = new Set();
    this.tabs.forEach((tab, i) => tab.setAttribute("aria-pressed", this.groups[i] === group));
    const legend = document.getElementById("legend"), charts = document.getElementById("charts");
    legend.replaceChildren();
    charts.replaceChildren();
    this.charts = [];
    this.motors = (group.motors ?? []).map((motor) => new MotorChart(motor, this.breaches, this.seek));
    if (group.motors) {
      append(legend, "span", "the size of each torque against that of its speed; green: what the motor gives");
      this.draw();
      return this.moveCursor(this.time);
    }
    this.readouts = [];
    group.names.forEach((name, i) => {
      const pair = append(legend, "span", "", "entry"), entry = append(pair, "button");
      appendSwatch(entry, colourOf(i), name);
      this.readouts.push(append(pair, "output"));
      entry.onpointerenter = () => this.draw(i);
      entry.onpointerleave = () => this.draw();
      entry.onclick = () => {
        entry.setAttribute("aria-pressed", this.hidden.delete(i) || !this.hidden.add(i));
        this.draw();
      };
    });
    const hints = [
      group.orders.length > 1 && "value | rate at the cursor",
      group.dashed && `dashed: ${group.dashed_label}`,
      group.limits.flat(2).some(Number.isFinite) && "dotted: a near limit; red: beyond it",
      group.unjudged.flat().length && "grey: not judged, as noise or an impact lifts the fit",
    ];
    append(legend, "div", hints.filter(Boolean).join(" · "), "hints");
    const unpacked = ({ scale, values }) => ({ scale, values: new Float32Array(bytesOf(values).buffer) });
    this.charts = group.orders.map((packed, order) => {
      const box = append(charts, "div", "", "chart");
      box.onpointerdown = box.onpointermove = (event) => {
        const x = event.clientX - box.getBoundingClientRect().left - MARGIN.left;
        if (event.buttons) this.seek((x / (box.clientWidth - MARGIN.left - MARGIN.right)) * this.span);
      };
      const [canvas, cursor] = [append(box, "canvas"), append(box, "div", "", "cursor")];
      const layers = [packed, group.dashed?.[order]].filter(Boolean).map(unpacked);
      const marks = this.breaches
        .filter(({ joint, quantity }) => quantity === group.quantities[order] && group.names.includes(joint))
        .map((breach) => {
          const mark = Object.assign(append(box, "button", "", "breach"), { title: breach.text });
          mark.onclick = () => this.seek(breach.time);
          return { mark, breach };
        });
      return { canvas, cursor, layers, marks, ...layers[0] };
    });
    this.draw();
    this.moveCursor(this.time);
  }

  moveCursor(time) {
    this.time = time;
    const width = `(100% - ${MARGIN.left + MARGIN.right}px)`;
    for (const motor of this.motors) motor.moveCursor(time);
    for (const { cursor } of this.charts) {
      cursor.style.left = `calc(${MARGIN.left}px + ${width} * ${time / this.span})`;
    }
    if (!this.charts.length) return;
    const row = this.t.reduce((best, t, n) => (Math.abs(t - time) < Math.abs(this.t[best] - time) ? n : best), 0);
    this.readouts.forEach((readout, i) => {
      const values = this.charts.slice(0, 2).map(({ scale, values }) => scale * values[i * this.t.length + row]);
      const text = values.map((x, k) => (Number.isNaN(x) ? "–" : format(Math.abs(x) < 1e-6 * this.charts[k].scale ? 0 : x, 3))).join(" | ");
      if (readout.textContent !== text) readout.textContent = text;
    });
  }

  // The limits are [lower, upper], and null stands for none.
  spansOver(points, [lower, upper]) {
    const spans = [], isOver = (value) => value > (upper ?? Infinity) + 1e-6 * Math.abs(value) || value < (lower ?? -Infinity) - 1e-6 * Math.abs(value);
    points.forEach((value, n) => {
      if (!isOver(value)) return;
      if (!isOver(points[n - 1])) spans.push([this.t[n]]);
      spans.at(-1)[1] = this.t[n];
    });
    return spans;
  }

  draw(highlighted) {
    for (const motor of this.motors) motor.draw();
    this.charts.forEach((chart, order) => this.drawChart(chart, order, highlighted));
  }

  drawChart(chart, order, highlighted) {
    const { canvas, layers, marks } = chart;
    const { clientWidth: width, clientHeight: height } = canvas, count = this.t.length;
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    const curves = layers
      .flatMap(({ scale, values }, layer) =>
        this.group.names.map((_, i) => {
          const points = Array.from(values.subarray(i * count, (i + 1) * count), (value) => value * scale);
          return { i, layer, points };
        }),
      )
      .filter(({ i, points }) => !this.hidden.has(i) && points.some(Number.isFinite));
    let [low, high] = [0, 0];
    for (const { points } of curves) {
      const known = points.filter(Number.isFinite);
      [low, high] = [Math.min(low, ...known), Math.max(high, ...known)];
    }
    const chosen = this.chosen?.quantity === this.group.quantities[order] && this.group.names.includes(this.chosen?.joint) ? this.chosen : null;
    const places = [...marks.map(({ breach }) => breach), ...(chosen ? [chosen] : [])];
    chart.band = chosen?.band ?? [];
    chart.limitLines = curves.flatMap(({ i, layer, points }) => {
      const reach = NEAR_LIMIT * Math.max(...points.map(Math.abs));
      const bounds = layer ? [] : (this.group.limits[order]?.[i] ?? []);
      const named = places.filter(({ joint, limit }) => joint === this.group.names[i] && limit !== null && !layer).map(({ limit }) => limit);
      const drawn = new Set([...bounds.filter((bound) => bound !== null && Math.abs(bound) <= reach), ...named]);
      return [...drawn].map((bound) => ({ i, bound }));
    });
    for (const value of [...chart.limitLines.map(({ bound }) => bound), ...places.map(({ value }) => value), ...chart.band]) {
      [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
    const pad = 0.06 * (high - low) || 1;
    [low, high] = chart.range = [low - pad, high + pad];
    const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
    const x = (t) => MARGIN.left + ((right - MARGIN.left) * t) / this.span;
    const y = (value) => bottom - ((bottom - MARGIN.top) * (value - low)) / (high - low);

    const lane = (bottom - MARGIN.top) / this.phases.length;
    pen.fillStyle = "#e2f2e7";
    this.phases.forEach(({ spans }, i) => {
      for (const [from, to] of spans) pen.fillRect(x(from), MARGIN.top + i * lane + 1, x(to) - x(from), lane - 2);
    });

    pen.fillStyle = "#00000018";
    for (const [from, to] of this.group.unjudged[order] ?? []) {
      pen.fillRect(x(from) - 1, MARGIN.top, x(to) - x(from) + 2, bottom - MARGIN.top);
    }

    pen.fillStyle = "#c6282826";
    chart.spansOver = curves.flatMap(({ i, layer, points }) => (layer ? [] : this.spansOver(points, this.group.limits[order]?.[i] ?? [])));
    for (const [from, to] of chart.spansOver) pen.fillRect(x(from) - 1, MARGIN.top, x(to) - x(from) + 2, bottom - MARGIN.top);

    pen.font = "11px system-ui, sans-serif";
    const label = (text, across, down, align) => {
      Object.assign(pen, { fillStyle: "#55616f", textAlign: align }).fillText(text, across, down);
    };
    const rule = (...rectangle) => Object.assign(pen, { fillStyle: "#e8ecf1" }).fillRect(...rectangle);
    for (const value of ticks(low, high, Math.max(4.5, (bottom - MARGIN.top) / 32))) {
      rule(MARGIN.left, Math.round(y(value)), right - MARGIN.left, 1);
      label(format(value), MARGIN.left - 6, y(value) + 4, "right");
    }
    if (lane > 11) this.phases.forEach(({ name }, i) => label(name, right - 2, MARGIN.top + i * lane + 11, "right"));
    if (chart.band.length) {
      const [top, under] = chart.band.map(y).sort((a, b) => a - b);
      pen.fillStyle = "#f0a00030";
      pen.fillRect(MARGIN.left, top - 1, right - MARGIN.left, under - top + 2);
      label(`${chosen.joint}: ${chart.band.map((value) => format(value)).join(" to ")}`, right, 15, "right");
    }
    for (const t of ticks(this.start, this.start + this.span, width / 75)) {
      rule(Math.round(x(t - this.start)), MARGIN.top, 1, bottom - MARGIN.top);
      label(`${Number(t.toPrecision(14))} s`, x(t - this.start), height - 6, "center");
    }
    const [unit, rate] = this.group.unit.split("/"), power = order + (rate ? Number(rate.split("^")[1] ?? 1) : 0);
    const perSecond = power ? `/s${power > 1 ? superscript(power) : ""}` : "";
    pen.font = "600 12px system-ui, sans-serif";
    const named = (k) => this.group.quantities[k]?.replace("torque", unit === "N" ? "force" : "torque").replaceAll("_", " ");
    const title = named(order) ?? `${named(0) ?? this.group.title}${order ? `, derivative ${order}` : ""}`;
    label(`${title[0].toUpperCase()}${title.slice(1)}  (${unit}${perSecond})`, MARGIN.left, 15, "left");
    for (const { mark, breach } of marks) {
      Object.assign(mark.style, { left: `${x(breach.time)}px`, top: `${y(breach.value)}px` });
    }
    pen.setLineDash([2, 3]);
    for (const { i, bound } of chart.limitLines) {
      Object.assign(pen, { strokeStyle: colourOf(i), lineWidth: 1.5 }).beginPath();
      pen.moveTo(MARGIN.left, y(bound));
      pen.lineTo(right, y(bound));
      pen.stroke();
    }
    for (const { i, layer, points } of curves) {
      pen.setLineDash(layer ? [4, 3] : []);
      pen.globalAlpha = highlighted === undefined || highlighted === i ? 1 : 0.12;
      Object.assign(pen, { strokeStyle: colourOf(i), lineWidth: layer ? 1 : 1.5 }).beginPath();
      // A curve breaks off where it has no value.
      points.forEach((value, n) => pen[Number.isNaN(points[n - 1]) ? "moveTo" : "lineTo"](x(this.t[n]), y(value)));
      pen.stroke();
    }
  }
}
