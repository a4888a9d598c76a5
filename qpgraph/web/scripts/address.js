/** Keeps the question in the address bar, after the `#`, where it is never sent to a server. */

import { queryOf } from "./service.js";
import { BLANK_QUESTION, state, update, watch } from "./state.js";

const CHOICES = {
  view: ["routes", "calendar", "schedule"],
  mode: ["quickest", "split", "backups", "failures", "cost"],
  model: ["continuous", "discrete"],
  disjoint: ["link", "node", "risk", "none"],
  layout: ["geographic", "planar", "automatic"],
};
// Browsers refuse an address that changes as often as a dragged slider does.
const PAUSE_MS = 200;

export function followAddress() {
  let timer;
  read();
  addEventListener("hashchange", read);
  watch(Object.keys(BLANK_QUESTION), () => {
    clearTimeout(timer);
    timer = setTimeout(write, PAUSE_MS);
  });
}

function read() {
  const given = new URLSearchParams(location.hash.slice(1));
  const question = {};
  for (const [key, blank] of Object.entries(BLANK_QUESTION)) {
    const value = Array.isArray(blank) ? given.getAll(key) : (given.get(key) ?? blank);
    question[key] = CHOICES[key] && !CHOICES[key].includes(value) ? blank : value;
  }
  question.more_sources = given.getAll("source").slice(1);
  update({ ...question, picked: null, graph: question.network === state.network ? state.graph : null });
}

function write() {
  const asked = Object.keys(BLANK_QUESTION).filter((key) => state[key] !== BLANK_QUESTION[key]);
  const { more_sources = [], ...question } = Object.fromEntries(asked.map((key) => [key, state[key]]));
  if (more_sources.length) question.source = [state.source, ...more_sources];
  const address = `#${queryOf(question)}`;
  const before = new URLSearchParams(location.hash.slice(1)).get("network");
  // Back returns to the previous network, not to each position of the slider.
  if (before && before !== state.network) history.pushState(null, "", address);
  else history.replaceState(null, "", address);
}
