/** Works out the places of a graph's nodes, and keeps them steady while the graph changes. */

import { givenPlaces } from "./positions.js";

let worker;

/** A later call supersedes an earlier one, which then never resolves. */
export function placeNodes(graph, layout, earlier) {
  const { x, y } = givenPlaces(graph.nodes, layout);
  if (earlier?.layout === layout && layout === "automatic") {
    const before = graph.nodes.map((node) => earlier.graph.nodeAt.get(node.id));
    const isMuchTheSame = before.filter((at) => at !== undefined).length > 0.8 * before.length;
    for (const [node, at] of isMuchTheSame ? before.entries() : []) {
      if (at !== undefined) [x[node], y[node]] = [earlier.places.x[at], earlier.places.y[at]];
    }
  }
  worker?.terminate();
  worker = new Worker(new URL("./positions-worker.js", import.meta.url), { type: "module" });
  worker.postMessage({ x, y, from: graph.from, to: graph.to });
  return new Promise((resolve) => worker.addEventListener("message", ({ data }) => resolve(data)));
}
