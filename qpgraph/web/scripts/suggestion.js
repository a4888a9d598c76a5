/** Chooses a first pair, so that a network never opens on an empty question. */

import { resolved } from "./graph.js";
import { get } from "./service.js";

const TRIES = 24;
const ENOUGH_ROUTES = 4;

/** Of a few pairs spread over the network, the one whose route changes most often. */
export async function suggestPair(graph) {
  const example = { source: resolved(graph, "Madrid"), target: resolved(graph, "Vienna") };
  if (graph.name === "example" && Object.values(example).every((id) => graph.nodeAt.has(id))) return example;
  // At the end of a wide link, the bottleneck is likely to lie further on, where there is a choice.
  const links = graph.links.toSorted(
    (a, b) => (b.capacity ?? Number.MAX_VALUE) - (a.capacity ?? Number.MAX_VALUE),
  );
  const spread = (turn, stride) => links[Math.floor(((turn * stride) % 1) ** 3 * links.length)];
  const pairs = Array.from({ length: TRIES }, (_, turn) => ({
    source: spread(turn, Math.SQRT2)?.source,
    target: spread(turn + 1, Math.sqrt(3))?.target,
  })).filter(({ source, target }) => source !== target);
  const merits = await Promise.all(pairs.map((pair) => get(graph.name, "profile", pair).then(meritOf)));
  return pairs[merits.indexOf(Math.max(...merits))] ?? {};
}

/** More routes are better, and then routes that part ways for longer, and then longer ones. */
function meritOf({ intervals }) {
  if (!intervals.length) return 0;
  const first = new Set(intervals[0].links);
  const apart = intervals.at(-1).links.filter((link) => !first.has(link)).length;
  return Math.min(intervals.length, ENOUGH_ROUTES) + 1 - 1 / (1 + (apart || first.size));
}
