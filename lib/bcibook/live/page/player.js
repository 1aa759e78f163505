// Plays the one trial that the server has handed over, and reports the frame that drew each of its steps.

import { post, serverTime } from "./link.js";
import { clearCue, show, tone } from "./views.js";

const FROZEN = 2000; // milliseconds between two frames
let trial = null;

export const playing = () => trial?.number ?? null;

export function play({ number, steps }, isTest) {
  trial = { number, steps, isTest, time: 0, last: performance.now(), next: 0, ends: 0 };
}

export function stop() {
  if (!trial) return;
  if (trial.next <= trial.steps.length) {
    clearCue();
    if (trial.isTest && trial.next) tone(0.3); // closed eyes cannot read that it is over
  }
  trial = null;
}

// The trial cannot be trusted, so the server is to void it and hand it over again.
export function spoil(number = playing()) {
  if (number === null) return;
  if (number === playing()) stop();
  post("spoilt", { number });
}

function report() {
  const { number } = trial;
  post("shown", { number, step: trial.next++, stamp: serverTime() }).then((taken) => taken || spoil(number));
}

// Slow frames delay the steps that follow, and never shorten one.
export function advance(now) {
  if (!trial || trial.next > trial.steps.length) return;
  if (now - trial.last > FROZEN) return spoil();
  trial.time += Math.min(Math.max(now - trial.last, 0), 100) / 1000;
  trial.last = now;
  const step = trial.steps[trial.next];
  if (step && step.at <= trial.time) {
    show(step);
    report();
    trial.ends = Math.max(trial.ends, performance.now() + 1000 * step.length);
  } else if (!step && now >= trial.ends) {
    report();
  }
}
