// What cues and decisions look like: at the fixation point, and as a ball, a hand, lamps or a speller.

import { $, serverTime, setup } from "./link.js";
import { draw } from "./signal.js";

const FINGERS = ["thumb", "index", "middle", "ring", "little"];
const WORDS = { ready: "Get ready", press: "Press in time with the tone", imagine: "Keep the beat, but only imagine" };
const active = setup.classes.filter((label) => label !== "rest");
const meaning = (label) => setup.meanings[label] ?? label;
const clip = (value, low, high) => Math.max(low, Math.min(high, value));
export const make = (tag, text, parent) => parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }));

const timers = new Map();
function light(element, seconds) {
  element.classList.add("on");
  clearTimeout(timers.get(element));
  timers.set(element, setTimeout(() => element.classList.remove("on"), 1000 * seconds));
}

let audio;
export const allowSound = () => (audio ??= new AudioContext()); // a browser allows this only after a press
export function tone(seconds) {
  const source = new OscillatorNode(allowSound(), { frequency: 500 });
  source.connect(new GainNode(audio, { gain: 0.2 })).connect(audio.destination);
  source.start();
  source.stop(audio.currentTime + seconds);
}

// The classes from left to right, as lamps, and from the bottom up, as targets.
const side = (label) => ({ left: -1, right: 1 })[meaning(label)] ?? 0;
const ordered = active.toSorted((a, b) => side(a) - side(b));
const [targets, lamps] = [new Map(), new Map()];
ordered.forEach((label, place) => {
  const tall = 214 / ordered.length;
  const top = 220 - (place + 1) * tall;
  const goal = draw($("goals"), "rect", { class: "goal", "data-class": label, x: 378, y: top, width: 16, height: tall - 6, rx: 4 });
  draw($("goals"), "text", { x: 356, y: top + tall / 2 }, label);
  targets.set(label, { goal, middle: top + tall / 2 - 3 });
  const figure = make("figure", "", $("lamps"));
  const id = place === 0 ? "left" : place === ordered.length - 1 ? "right" : `lamp-${place}`;
  lamps.set(label, Object.assign(make("div", "", figure), { id, className: "lamp" }));
  make("figcaption", label, figure);
});
$("lamps").style.setProperty("--count", Math.max(ordered.length, 2));

const cells = new Map(setup.symbols.map((symbol) => [symbol, make("div", symbol, $("grid"))]));
const fingerOf = (label) =>
  [...FINGERS, "fist"].includes(meaning(label)) ? meaning(label) : FINGERS[active.indexOf(label)];
$("fingers").textContent = active.map((label) => `${label} bends: ${fingerOf(label) ?? "nothing"}`).join(" · ");
$("legend").textContent = `Imagine ${Object.entries(setup.signs).map(([label, sign]) => `${label} at ${sign}`).join(", ")}; rest at +.`;

// Kołodziej's cursor task: the ball crosses at a constant speed, and each command draws it towards its own target.
// At the fixation point the same ball stays where it is, and swells with each command of the class that was cued.
const ball = { wanted: null, began: 0, length: 1, y: 110, size: 0 };
const AFTERMATH = 1000; // milliseconds after a cue in which its last decision may still come
function startBall(label, length) {
  dropBall();
  if (!targets.has(label)) return;
  Object.assign(ball, { wanted: label, began: performance.now(), length: 1000 * length });
  targets.get(label).goal.classList.add("wanted");
}
function dropBall() {
  targets.get(ball.wanted)?.goal.classList.remove("wanted");
  Object.assign(ball, { wanted: null, size: 0, y: 110 });
  placeBall(0);
}
function placeBall(progress) {
  $("ball").setAttribute("cx", 20 + 349 * progress);
  $("ball").setAttribute("cy", ball.y);
  $("swell").setAttribute("r", 36 * Math.sqrt(ball.size));
}
function pushBall(command, share) {
  if (ball.wanted === null) return;
  ball.y += clip(targets.get(command).middle - ball.y, -95 * share, 95 * share);
  ball.size = clip(ball.size + (command === ball.wanted ? share : -share), 0, 1);
}

let cueEnds = Infinity;
export function animate(now) {
  if (now >= cueEnds) clearSign();
  if (ball.wanted === null) return;
  placeBall(clip((now - ball.began) / ball.length, 0, 1));
  if (now > ball.began + ball.length + AFTERMATH) dropBall();
}

function clearSign() {
  cueEnds = Infinity;
  [$("cue").textContent, $("symbol").textContent, $("phase").textContent] = ["", "+", ""];
  $("point").classList.remove("cued");
}

export function clearCue() {
  clearSign();
  dropBall();
  for (const cell of cells.values()) cell.className = "";
}

export function show({ kind, text, length }) {
  if (kind === "pause") return;
  if (kind === "flash") return cells.has(text) && light(cells.get(text), length);
  if (kind === "tone") return tone(length);
  clearSign();
  if (kind === "attend") {
    for (const [symbol, cell] of cells) cell.classList.toggle("wanted", symbol === text);
    $("cue").textContent = text ? `Count the flashes of ${text}` : "Count the flashes of your symbol";
    return;
  }
  // A step that another follows at once stays until then, or it would flicker.
  cueEnds = performance.now() + 1000 * length + (kind === "cue" || kind === "imagine" ? 0 : 150);
  if (kind === "say") return ($("phase").textContent = text);
  if (kind === "rest") return ($("cue").textContent = "Rest");
  $("cue").textContent = `${WORDS[kind] ?? "Imagine"}: ${text}`;
  $("phase").textContent = WORDS[kind] ?? "";
  $("symbol").textContent = Object.hasOwn(setup.signs, text) ? setup.signs[text] : "+";
  $("point").classList.add("cued");
  if (kind === "cue") startBall(text, length);
}

const meters = { shares: new Map(), evidence: new Map() };
function fill(kind, values) {
  for (const name of Object.keys(values)) {
    if (!meters[kind].has(name)) meters[kind].set(name, make("meter", "", make("label", name, $(kind))));
  }
  for (const [name, meter] of meters[kind]) meter.value = Object.hasOwn(values, name) ? values[name] : 0;
}

export function forgetDecisions() {
  for (const kind of Object.keys(meters)) fill(kind, {});
  $("halo").style.opacity = 0;
}

export function decide({ label, command, shares, evidence, fault, cue, until }) {
  if (cue === "selection") {
    $("answer").textContent = label === null ? (fault ? "No decision: the signal had a fault." : "Nothing was meant, so nothing is typed.") : "";
    return light($("answer"), 4);
  }
  if (setup.oddball) return;
  if (evidence) [$("evidence").hidden, $("shares").hidden] = [false, true];
  fill("shares", shares);
  fill("evidence", evidence ?? {});
  $("halo").style.opacity = evidence ? (evidence[ball.wanted] ?? Math.max(0, ...Object.values(evidence))) : 0;
  if (!targets.has(command) || cue === "rest" || (setup.realTime && serverTime() > until)) return;
  const once = evidence || !setup.hop;
  const hold = once ? 2 : 1.5 * setup.hop;
  pushBall(command, once ? 0.8 : hold / setup.duration);
  for (const lamp of lamps.values()) lamp.classList.remove("on");
  light(lamps.get(command), hold);
  const finger = fingerOf(command);
  for (const name of finger === "fist" ? FINGERS : finger ? [finger] : []) light($(name), hold);
  if (!evidence) return;
  $("command").textContent = `Command: ${command}`;
  light($("command"), hold);
  light($("halo"), 0.6);
}
