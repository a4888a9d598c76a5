/** Chooses a first pair, so that a network never opens on an empty question. */

import { resolved } from "./graph.js";
import { get } from "./service.js";

const TRIES = 10;
const ENOUGH_ROUTES = 4;

/** Of a few pairs spread over the network, the one whose route changes most often. */
export async function suggestPair(graph) {
  const example = { source: resolved(graph, "Madrid"), target: resolved(graph, "Vienna") };
  if (graph.name === "example" && Object.values(example).every((id) => graph.nodeAt.has(id))) return example;
  if (!graph.links.length) return {};
  const spread = (turn, stride) => graph.links[Math.floor(((turn * stride) % 1) * graph.links.length)];
  const pairs = Array.from({ length: TRIES }, (_, turn) => ({
    source: spread(turn, Math.SQRT2).source,
    target: spread(turn + 1, Math.sqrt(3)).target,
  })).filter(({ source, target }) => source !== target);
  const merits = await Promise.all(pairs.map((pair) => get(graph.name, "profile", pair).then(meritOf)));
  return pairs[merits.indexOf(Math.max(...merits))] ?? {};
}

/** Among pairs with as many routes, the farther apart the better. */
function meritOf({ intervals }) {
  return intervals.length && Math.min(intervals.length, ENOUGH_ROUTES) + 1 - 1 / intervals[0].nodes.length;
}
