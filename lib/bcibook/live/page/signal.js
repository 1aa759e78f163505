// The look at the signal: each electrode on a head, the traces, the spectrum, and the result of the eyes test.

const $ = (id) => document.getElementById(id);
const SIGNS = { good: "✓", flat: "–", railed: "!", hum: "~", noisy: "×", silent: "?" };
const SPANS = [50, 100, 200, 500]; // microvolts between two traces
let usualSize = 0;

export function draw(parent, tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return parent.appendChild(element);
}

// Neighbouring sites are closer than a name is wide, so their discs push each other apart until none overlaps.
function spread(places, apart) {
  const points = places.map(([x, y], n) => [88 * x + 1e-3 * n, -88 * y]);
  for (let pass = 0, moved = true; moved && pass < 300; pass++) {
    moved = false;
    points.forEach((a, n) => {
      for (const b of points.slice(n + 1)) {
        const [dx, dy] = [b[0] - a[0], b[1] - a[1]];
        const push = (apart / Math.hypot(dx, dy) - 1) / 2;
        if (push < 0.002) continue;
        [a[0], a[1], b[0], b[1], moved] = [a[0] - push * dx, a[1] - push * dy, b[0] + push * dx, b[1] + push * dy, true];
      }
    });
  }
  return points;
}

let points;
function drawHead(channels) {
  const sites = $("sites");
  sites.replaceChildren();
  const radius = Math.min(12, 72 / Math.sqrt(channels.length));
  const [placed, unplaced] = [channels.filter(({ place }) => place), channels.filter(({ place }) => !place)];
  points ??= spread(placed.map(({ place }) => place), 2.1 * radius);
  const across = Math.min(unplaced.length, Math.floor(100 / radius));
  for (const channel of channels) {
    const row = unplaced.indexOf(channel);
    const [x, y] = channel.place
      ? points[placed.indexOf(channel)]
      : [((row % across) - (across - 1) / 2) * 2.2 * radius, 128 + Math.floor(row / across) * 2.2 * radius];
    const site = draw(sites, "g", { class: channel.state, "data-name": channel.name, transform: `translate(${x} ${y})` });
    const name = channel.name.slice(0, 7);
    draw(site, "title", {}, `${channel.name}: ${channel.state}`);
    draw(site, "circle", { r: radius });
    draw(site, "text", { y: 0.1 * radius, "font-size": radius * Math.min(0.76, 2.5 / name.length) }, name);
    draw(site, "text", { y: 0.76 * radius, "font-size": 0.66 * radius }, SIGNS[channel.state]);
  }
  const reach = Math.max(106, ...points.flat().map((value) => Math.abs(value) + radius + 1));
  const bottom = Math.max(reach, unplaced.length ? 120 + Math.ceil(unplaced.length / across) * 2.2 * radius : 0);
  $("head").setAttribute("viewBox", `${-reach - 12} ${-reach} ${2 * reach + 24} ${reach + bottom}`);
  $("unplaced").hidden = !unplaced.length;
}

function drawTraces(channels, seconds) {
  const svg = $("traces");
  svg.replaceChildren();
  const step = Math.max(Math.min(260 / channels.length, 60), 9);
  // The scale follows the good electrodes, and slowly, so that a blink does not change it.
  const sizes = channels.filter(({ state }) => state === "good").map(({ trace }) => Math.hypot(...trace) / Math.sqrt(trace.length));
  const size = sizes.sort((a, b) => a - b)[sizes.length >> 1] ?? 20;
  usualSize = usualSize ? 0.97 * usualSize + 0.03 * size : size;
  const span = SPANS.find((span) => span > 5 * usualSize) ?? SPANS.at(-1);
  const bottom = step * (channels.length + 0.3);
  svg.setAttribute("viewBox", `0 0 480 ${bottom + 18}`);
  channels.forEach(({ name, state, trace }, row) => {
    const middle = step * (row + 0.6);
    const y = (value) => middle - step * Math.max(-0.6, Math.min(0.6, value / span));
    const points = trace.map((value, n) => `${(52 + (425 * n) / trace.length).toFixed(1)},${y(value).toFixed(1)}`);
    draw(svg, "polyline", { class: state, points: points.join(" ") });
    draw(svg, "text", { class: "end", x: 48, y: middle + 3, "font-size": Math.min(11, step) }, name.slice(0, 8));
  });
  const scale = `The last ${seconds.toFixed(0)} s, 1 to 35 Hz; the rows are ${span} µV apart`;
  draw(svg, "text", { x: 264, y: bottom + 13, "font-size": 11 }, scale);
}

function drawSpectra(svg, freqs, curves) {
  svg.replaceChildren();
  const peak = Math.max(...curves.flatMap(({ values }) => values));
  const top = Math.max(10 * Math.ceil(peak / 10), 20);
  const x = (hertz) => 40 + (270 * hertz) / freqs.at(-1);
  const y = (level) => 8 + (132 * (top - Math.max(level, -20))) / (top + 20);
  draw(svg, "rect", { class: "band", x: x(8), y: 8, width: x(13) - x(8), height: 132 });
  draw(svg, "text", { x: x(10.5), y: 6, "font-size": 8 }, "alpha");
  for (let hertz = 10; hertz <= freqs.at(-1); hertz += 10) draw(svg, "text", { x: x(hertz), y: 153, "font-size": 10 }, hertz);
  for (let level = -20; level <= top; level += top > 40 ? 20 : 10) {
    draw(svg, "line", { x1: 40, x2: 310, y1: y(level), y2: y(level) });
    draw(svg, "text", { class: "end", x: 36, y: y(level) + 3, "font-size": 10 }, level);
  }
  draw(svg, "text", { x: 175, y: 167, "font-size": 10 }, "Frequency (Hz)");
  draw(svg, "text", { transform: "translate(10 74) rotate(-90)", "font-size": 10 }, "Power (dB re 1 µV²/Hz)");
  curves.forEach(({ kind, values, label }, row) => {
    draw(svg, "polyline", { class: kind, points: values.map((level, n) => `${x(freqs[n])},${y(level)}`).join(" ") });
    if (label) draw(svg, "text", { class: `end key ${kind}`, x: 306, y: 22 + 13 * row, "font-size": 11 }, label);
  });
}

function listAdvice(channels, advice) {
  const lines = advice.map(({ state, names, text }) => {
    const some = names.length > 8 ? `${names.slice(0, 8).join(", ")} and ${names.length - 8} more` : names.join(", ");
    return [state, state ? `${SIGNS[state]} ${state}: ${some}. ` : "", text];
  });
  if (!channels.length) lines.push(["", "", "Without samples, the electrodes cannot be judged."]);
  else if (!lines.length) lines.push(["good", `${SIGNS.good} good: `, "every electrode has the size of EEG, and little hum."]);
  if ($("advice").dataset.said === String(lines)) return; // or a screen reader would repeat it without end
  $("advice").dataset.said = lines;
  $("advice").replaceChildren(
    ...lines.map(([state, lead, text]) => {
      const item = document.createElement("li");
      item.append(Object.assign(document.createElement("b"), { className: state, textContent: lead }), text);
      return item;
    }),
  );
}

// Once samples have ceased, the last of them say nothing of the electrodes, and are not shown.
export function showSignal({ channels, advice, freqs, seconds, eyes }, flowing) {
  $("signal").classList.toggle("crowded", channels.length > 20);
  listAdvice(flowing ? channels : [], flowing ? advice : []);
  if (!flowing) {
    if (channels.length) drawHead(channels.map((channel) => ({ ...channel, state: "silent" })));
    for (const id of ["traces", "spectrum"]) $(id).replaceChildren();
  } else if (channels.length) {
    drawHead(channels);
    drawTraces(channels, seconds);
    drawSpectra($("spectrum"), freqs, channels.map(({ state, spectrum }) => ({ kind: state, values: spectrum })));
  }
  $("alpha").hidden = !eyes;
  if (!eyes) return;
  $("verdict").textContent = eyes.text;
  $("verdict").className = eyes.passed ? "good" : "hum";
  $("alpha-spectra").toggleAttribute("hidden", !eyes.freqs);
  const curves = ["open", "closed"].map((kind) => ({ kind, values: eyes[kind], label: `${eyes.name}, eyes ${kind}` }));
  if (eyes.freqs) drawSpectra($("alpha-spectra"), eyes.freqs, curves);
}
