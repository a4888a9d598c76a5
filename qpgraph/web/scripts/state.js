/** The one state of the page. Parts change it with `update` and follow it with `watch`. */

/** What the user asks, as it is before they do. The address bar holds whatever differs. */
export const BLANK_QUESTION = Object.freeze({
  network: "",
  view: "routes",
  mode: "quickest",
  source: "",
  more_sources: [],
  target: "",
  size: "",
  offset: "",
  model: "continuous",
  deadline: "",
  disjoint: "link",
  failure: "",
  not_before: "",
  end_by: "",
  min_rate: "",
  max_rate: "",
  at: "",
  layout: "",
  colour: "",
  avoid_link: [],
  avoid_node: [],
  avoid_tag: [],
  via: [],
  min_capacity: "",
  max_lead: "",
  max_hops: "",
});

export const state = {
  ...BLANK_QUESTION,
  names: null, // the service's networks, once known
  graph: null, // the chosen network, once loaded
  stored: null, // how current its stored paths are
  followed: "", // the graph of the user's own that it follows, in words
  faults: "", // what keeps edits made in Neo4j from being taken in
  trouble: null, // the Problem that keeps the page from following the service
  profile: null, // a reply: the pair's routes for every size
  plan: null, // a reply: what the mode asks beyond the profile
  busy: false, // whether a reply is awaited
  routes: [], // what the map draws: { path, colour, label, strong, width? }
  hovered: null, // the path or booking that the pointer is on, in a list or a chart
  picked: null, // { kind: "node" | "link" | "booking", id }, shown in the card
  schedule: null, // the plan for a file of transfers: { answer, rows, bottlenecks }
  rows: [], // what the timeline shows: bookings, holds, and the schedule's rows
  now: 0, // the present, as a moment of the network
  span: null, // the time that the timeline shows: { low, high }
  moment: null, // the one at which the map shows the load
  load: null, // the shares of links and nodes that are taken at that moment
  tints: null, // the colours of links and nodes, by load or by tag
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
  update({ ...BLANK_QUESTION, network, view: state.view, mode: state.mode, graph: null, picked: null });
}

/** Adds an id to one of the question's lists, or takes it out. */
export function toggle(key, id) {
  const ids = state[key];
  update({ [key]: ids.includes(id) ? ids.filter((other) => other !== id) : [...ids, id] });
}
