/** What the map says of the node or link under the pointer. */

import { html } from "../dom.js";
import { endsOf, valuesOf } from "../graph.js";
import { state } from "../state.js";
import { plain } from "../units.js";

export function nodeTip({ units }, node) {
  const limits = ["in", "out"]
    .filter((way) => node[`capacity_${way}`] !== null)
    .map((way) => `${units.capacity(node[`capacity_${way}`])} ${way}`);
  return lines(node.name || node.id, limits.join(" · "), node.tags, state.load?.nodes.get(node.id));
}

export function linkTip(graph, link) {
  return lines(endsOf(graph, link), valuesOf(graph, link), link.tags, state.load?.links.get(link.id));
}

function lines(title, values, tags, use) {
  const load = use && (use.isHeld ? "On hold" : `${plain(100 * use.share)}% taken`);
  return [html("strong", title), [values, load, tags.join(", ")].map((text) => text && html("span", text))];
}
