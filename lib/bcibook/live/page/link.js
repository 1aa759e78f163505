// The page's link to its server: the setup, the clock, and what the page reports.

export const $ = (id) => document.getElementById(id);
export const setup = await (await fetch("setup")).json();

// The server's clock, from the quickest of several round trips. Its error is at most half of that trip.
let offset = 0;
export async function synchronise() {
  let [quickest, found] = [Infinity, offset];
  for (let probe = 0; probe < 12; probe++) {
    const sent = performance.now();
    const theirs = await (await fetch("clock")).json();
    const back = performance.now();
    if (back - sent < quickest) [quickest, found] = [back - sent, theirs - (sent + back) / 2000];
  }
  offset = found;
  $("timing").textContent = `clock matched to ${(quickest / 2).toFixed(1)} ms`;
}
export const serverTime = () => performance.now() / 1000 + offset;

// The server numbers each connection. Posts go one after another, so that a trial's end cannot overtake its cue.
export const link = { page: null };
let posted = Promise.resolve();
export function post(path, content = {}) {
  const body = JSON.stringify({ page: link.page, ...content });
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, body };
  posted = posted.then(() => fetch(path, request)).then((answer) => answer.ok, () => false);
  return posted;
}
