/** What each failure along the quickest route would cost, and the detour that it leaves. */

import { timelineChart } from "../charts/timeline.js";
import { html } from "../dom.js";
import { endsOf, linkOf, nameOf, taggedWith } from "../graph.js";
import { sizedQuery } from "../question.js";
import { state, update } from "../state.js";
import { headline, pointing, routeOf, viaOf } from "./parts.js";

const KINDS = { link: "Link", node: "Node", risk: "Shared risk" };

const request = () => ["failures", sizedQuery()];
const keyOf = ({ kind, id }) => `${kind}:${id}`;
const chosenOf = ({ entries }) => entries.find((entry) => keyOf(entry) === state.failure) ?? entries[0];

export const failures = {
  reply: "plan",
  caption: "The quickest route, and the detour round the chosen failure.",
  request,
  plan: request,

  routes(answer) {
    const paths = [answer, chosenOf(answer)].filter((path) => path?.reachable);
    return paths.map((path, at) => routeOf(path, at));
  },

  /** What the map crosses out. */
  failed(answer) {
    const { kind, id } = (state.hovered?.kind ? state.hovered : chosenOf(answer)) ?? {};
    if (kind === "risk") return taggedWith(state.graph, id);
    return { links: kind === "link" ? [id] : [], nodes: kind === "node" ? [id] : [] };
  },

  report(answer) {
    const { units } = state.graph;
    const [worst] = answer.entries;
    const timeAfter = (entry) => (entry.reachable ? units.time(entry.time) : "No route");
    const row = (entry) => {
      const isChosen = entry === chosenOf(answer);
      const detail = `${KINDS[entry.kind]} · ${entry.reachable ? viaOf(entry) : "nothing gets through"}`;
      const attributes = {
        ...pointing(entry),
        "data-key": keyOf(entry),
        "aria-current": isChosen && "true",
        onclick: () => update({ failure: keyOf(entry) }),
      };
      return html(
        "li",
        html(
          "button.route",
          attributes,
          isChosen && entry.reachable
            ? html("span.badge.route-1", "B")
            : html("span.badge.failed", { "aria-hidden": "true" }, "×"),
          html("span.title.verbatim", titleOf(entry)),
          html("span.amount", timeAfter(entry)),
          html("span.detail", { title: detail }, detail),
        ),
      );
    };
    return [
      headline(
        "After the worst single failure",
        timeAfter(worst ?? answer),
        `Route A takes ${units.time(answer.time)} while nothing fails`,
      ),
      worst && [html("h3", "Without"), html("ol.routes", answer.entries.map(row))],
    ];
  },

  chart(_, frame) {
    const leadOf = ({ links }) => links.reduce((sum, id) => sum + (linkOf(state.graph, id)?.lead ?? 0), 0);
    return timelineChart(frame, state.routes, null, leadOf);
  },
};

function titleOf({ kind, id }) {
  const link = kind === "link" && linkOf(state.graph, id);
  return link ? endsOf(state.graph, link) : kind === "node" ? nameOf(state.graph, id) : id;
}
