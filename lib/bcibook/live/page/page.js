// The feedback page. The server owns the session and sends its state; this only shows it.

import { $, link, post, setup, synchronise } from "./link.js";
import { advance, play, playing, spoil, stop } from "./player.js";
import { showSignal } from "./signal.js";
import { allowSound, animate, clearCue, decide, forgetDecisions, make, show } from "./views.js";

const GONE = "The command has stopped or does not answer, so the cues have stopped. See its terminal.";
const SILENT = 5000; // milliseconds without a word from the server, which sends ten a second
const taskView = setup.views.find((name) => name !== "signal");
let [state, chosen, gone, heard] = [null, setup.views[0], false, performance.now()];

// Text is set only when it changes, or a screen reader would repeat it.
function say(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}
const minutes = (seconds) => `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
const isOpen = () => !gone && !state.ended;

function showView() {
  const mine = isOpen() && state.player === "this";
  const cueing = isOpen() && (state.player !== null || state.streamCueing);
  if (mine && !state.testing && chosen === "signal") chosen = taskView;
  // While a decoder learns from cues, every view gives way to the fixation point.
  const steady = (mine && state.testing) || (Boolean(setup.learns) && cueing && chosen !== "signal");
  const name = steady ? "cues" : chosen;
  for (const section of document.querySelectorAll("section")) section.hidden = section.id !== name;
  for (const button of document.querySelectorAll("nav button")) {
    button.ariaPressed = button.textContent === chosen;
    button.disabled = mine && (state.testing || button.textContent === "signal");
  }
  document.body.classList.toggle("steady", steady);
  document.body.classList.toggle("cueing", cueing);
  document.body.classList.toggle("feedback", chosen !== "cues" && !state.testing);
  $("meters").hidden = steady || setup.oddball || name === "signal";
  $("why").hidden = !setup.learns || !isOpen() || steady || !(state.canStart || state.ownCues);
  $("why-feedback").hidden = !setup.views.includes("cursor");
  const briefing = steady ? !state.testing && !state.cued && !state.streamCueing : setup.learns ? !$("why").hidden : name === "cues";
  $("legend").hidden = setup.oddball || !briefing;
}

function headline() {
  if (gone) return [GONE, ""];
  if (state.ended) return state.done === null || state.canStart ? ["", state.ended] : ["Done. Thank you.", state.ended];
  if (state.done !== null && !state.testing) return ["Done. Thank you.", state.done];
  if (state.player === "other") return ["", "The cues are being shown in another tab."];
  if (state.player === null && state.begun && !state.over) return ["Paused", "Press Go on when you are ready."];
  return ["", ""];
}

function render() {
  showView();
  const [instruction, detail] = headline();
  say("instruction", instruction);
  $("instruction").classList.toggle("fault", gone);
  say("detail", detail);
  say("start", state.over ? "Start again" : state.begun ? "Go on" : "Start");
  $("start").hidden = !state.canStart || state.player !== null || !isOpen() || (state.over && state.done === null);
  $("test").hidden = $("signal").hidden || !setup.realTime || state.player !== null || !isOpen();
  $("start").disabled = $("test").disabled = !state.flowing || state.onHold;
  $("waiting").hidden = state.flowing || !isOpen();
  $("warm-up").hidden = state.warmUpLeft === null || !isOpen();
  say("time-left", state.warmUpLeft ? `${minutes(state.warmUpLeft)} left` : "almost over");
  say("progress", state.progress);
  say("tally", state.score && `Cued trials ${state.score}`);
  say("typed", state.typed.map((symbol) => (symbol === "END" ? " " : symbol)).join(""));
  if (!state.flowing || !isOpen()) forgetDecisions();

  const last = gone ? [{ text: "The connection is lost.", fault: true }] : state.ended ? [{ text: "The session has ended." }] : [];
  const notices = [...state.notices, ...last].slice(-3);
  const { text, fault = false } = notices.pop() ?? { text: "Connected." };
  say("status", text);
  $("status").classList.toggle("fault", fault);
  say("earlier", notices.map((notice) => notice.text).join("\n"));
}

function take({ state: next, trial }) {
  if (next.streamCueing && !state?.streamCueing && setup.realTime && chosen === "signal") chosen = taskView;
  // The signal's view would hide the evidence after an idle state's warm-up, and what was typed after a reload.
  if ((state ? state.onHold && !next.onHold : next.begun) && chosen === "signal") chosen = taskView;
  state = next;
  if (state.showing !== playing() || state.ended) stop();
  if (state.ended) {
    events.close();
    clearInterval(resynchronising);
    clearCue();
  } else if (trial) {
    play(trial, state.testing);
  }
  render();
}

function lose() {
  if (gone || !state || state.ended) return;
  gone = true;
  stop();
  clearCue();
  render();
}

for (const name of setup.views) {
  make("button", name, document.querySelector("nav")).onclick = () => {
    chosen = name;
    if (state) render();
  };
}
$("source").textContent = setup.source;
for (const id of ["start", "test"]) {
  $(id).onclick = () => {
    allowSound();
    post(id);
  };
}
// Nobody sees the cues of a hidden tab.
document.addEventListener("visibilitychange", () => {
  if (!document.hidden || state?.player !== "this") return;
  stop();
  post("hidden");
});

await synchronise();
const resynchronising = setInterval(() => synchronise().catch(() => {}), 30000);
const events = new EventSource("events");
events.onerror = lose;
events.onmessage = ({ data }) => {
  const event = JSON.parse(data);
  heard = performance.now();
  if (event.kind === "hello") {
    link.page = event.page;
    if (event.session !== setup.session) location.reload(); // another command has taken this port
    return;
  }
  const wasGone = gone;
  gone = false;
  if (event.kind === "state") take(event);
  else if (wasGone) render();
  if (event.kind === "decision") decide(event);
  if (event.kind === "cue" && playing() === null) show(event.step);
};

function frame(now) {
  if (now - heard > SILENT) {
    spoil(); // the server cannot know of this, as it does of a connection that has closed
    lose();
  }
  advance(now);
  animate(now);
  requestAnimationFrame(frame);
}
requestAnimationFrame(frame);

let signal = { channels: [], advice: [] };
for (;;) {
  if (!$("signal").hidden) {
    if (isOpen()) signal = await fetch("signal").then((answer) => answer.json()).catch(() => signal);
    showSignal(signal, isOpen() && state.flowing);
  }
  await new Promise((resume) => setTimeout(resume, 150));
}
