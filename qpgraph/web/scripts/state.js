/** The one state of the page. Parts change it with `update` and follow it with `watch`. */

/** What the user asks, as it is before they do. The address bar holds whatever differs. */
export const BLANK_QUESTION = Object.freeze({
  network: "",
  mode: "quickest",
  source: "",
  target: "",
  size: "",
  offset: "",
  model: "continuous",
  deadline: "",
  disjoint: "link",
  layout: "",
  avoid_link: [],
  avoid_node: [],
});

export const state = {
  ...BLANK_QUESTION,
  names: null, // the service's networks, once known
  graph: null, // the chosen network, once loaded
  stored: null, // how current its stored paths are
  faults: "", // what keeps edits made in Neo4j from being taken in
  trouble: null, // the Problem that keeps the page from following the service
  profile: null, // a reply: the pair's routes for every size
  plan: null, // a reply: what the mode asks beyond the profile
  busy: false, // whether a reply is awaited
  routes: [], // what the map draws: { path, colour, label, strong, width? }
  hovered: null, // the path that the pointer is on, in a list or a chart
  picked: null, // { kind: "node" | "link", id }, shown in the card
};

const watchers = [];
let notifying = false;

export function update(patch) {
  const changed = Object.keys(patch).filter((key) => state[key] !== patch[key]);
  Object.assign(state, patch);
  for (const watcher of watchers) watcher.due ||= changed.some((key) => watcher.keys.includes(key));
  if (!notifying) notify();
}

/** Calls `react` now, and whenever any of `keys` changes. */
export function watch(keys, react) {
  watchers.push({ keys, react, due: false });
  react();
}

/** Earlier watchers always go first, so that what they derive is ready for the later ones. */
function notify() {
  const next = () => watchers.find((watcher) => watcher.due);
  notifying = true;
  try {
    for (let watcher = next(); watcher; watcher = next()) {
      watcher.due = false;
      watcher.react();
    }
  } finally {
    notifying = false;
  }
}

/** Turns to a network with a blank question. */
export function openNetwork(network) {
  update({ ...BLANK_QUESTION, network, mode: state.mode, graph: null, picked: null });
}

/** Starts or stops avoiding a node or a link. */
export function toggleAvoided(kind, id) {
  const ids = state[`avoid_${kind}`];
  update({ [`avoid_${kind}`]: ids.includes(id) ? ids.filter((other) => other !== id) : [...ids, id] });
}
