/** Derives the colours of links: by load at the calendar's moment, or else by tag. */

import { loadAt } from "../calendar/load.js";
import { tagsOf } from "../graph.js";
import { ROUTE_COLOURS } from "../modes/parts.js";
import { state, update, watch } from "../state.js";

// What is free only by rounding is not free.
const FULL = 1 - 1e-9;
const LOADS = [
  { label: "< 35%", colour: "load-0", below: 0.35 },
  { label: "< 70%", colour: "load-1", below: 0.7 },
  { label: "< 100%", colour: "load-2", below: FULL },
  { label: "full", colour: "load-3" },
];
const LOAD_KEY = [...LOADS, { label: "on hold", colour: "hold", isDashed: true }];

/** Every colour that a key may name. */
export const TINTS = [
  ...LOAD_KEY.map(({ colour }) => colour),
  ...ROUTE_COLOURS.map((name) => `route-${name}`),
];

/**
 * Keeps `state.tints` as `{ title, key, links, nodes }`, or null. `links` and `nodes` have, for each by
 * position, 0 or its place in `key` counted from 1.
 */
export function followTints() {
  watch(["graph", "view", "colour", "rows", "moment"], () => {
    const { graph, view, moment, rows, tints: before } = state;
    const load = graph && view !== "routes" && moment !== null ? loadAt(graph, rows, moment) : null;
    const tints = load ? byLoad(graph, load) : graph && view === "routes" ? byTag(graph, state.colour) : null;
    update({ load, tints: tints && before && areAlike(tints, before) ? before : tints });
  });
}

function areAlike(one, other) {
  const isSame = (key) =>
    one[key].length === other[key].length && one[key].every((tint, at) => tint === other[key][at]);
  return JSON.stringify(one.key) === JSON.stringify(other.key) && isSame("links") && isSame("nodes");
}

function byLoad(graph, load) {
  const tintsOf = (uses, positions) => {
    const tints = new Uint8Array(positions.size);
    for (const [id, { share, isHeld }] of uses) {
      tints[positions.get(id)] = isHeld
        ? LOAD_KEY.length
        : 1 + LOADS.findIndex(({ below }) => !(share >= below));
    }
    return tints;
  };
  return {
    title: "Load",
    key: [...load.links.values()].some((use) => use.isHeld) ? LOAD_KEY : LOADS,
    links: tintsOf(load.links, graph.linkAt),
    nodes: tintsOf(load.nodes, graph.nodeAt),
  };
}

/** `choice` is `tags` for the most common ones, or `tag:` and one of them. Of several, the rarest shows. */
function byTag(graph, choice) {
  if (!choice) return null;
  const all = [...tagsOf(graph).keys()];
  const tags =
    choice === "tags" ? all.slice(0, ROUTE_COLOURS.length) : all.filter((tag) => choice === `tag:${tag}`);
  if (!tags.length) return null;
  // The first colours are those of the first routes, so tags begin with the others.
  const key = tags.map((label, at) => ({ label, colour: `route-${(at + 3) % ROUTE_COLOURS.length}` }));
  const tintsOf = (rows) =>
    Uint8Array.from(rows, (row) => 1 + tags.findLastIndex((tag) => row.tags.includes(tag)));
  return { title: "Tags", key, links: tintsOf(graph.links), nodes: tintsOf(graph.nodes) };
}
