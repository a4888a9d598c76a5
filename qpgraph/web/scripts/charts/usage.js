/** A link's use over time: a chart for each direction, with what holds take at the bottom. */

import { html, svg } from "../dom.js";
import { nameOf } from "../graph.js";
import { state } from "../state.js";
import { scaleOf } from "./scale.js";

const [WIDTH, HEIGHT] = [312, 40];

/** `steps` are those of `usageOf`. The charts span the timeline, and say what is held at its moment. */
export function usageCharts(link, steps) {
  const { graph, span, moment } = state;
  const across = scaleOf(span, 0, WIDTH);
  const pixelOf = (at) => across.at(across.within(at)).toFixed(1);
  const present = steps.findLast((step) => step.start <= moment);
  const direction = (part, from, to) => {
    const total = (step) => step[part] + step.holds;
    const most = link.capacity || steps.reduce((high, step) => Math.max(high, total(step)), 0) || 1;
    const area = (kind, rateOf) => {
      const edge = steps.map(
        (step) => `H${pixelOf(step.start)}V${(HEIGHT * (1 - rateOf(step) / most)).toFixed(1)}`,
      );
      return svg(`path.${kind}`, {
        d: `M0 ${HEIGHT}${edge.filter((move, at) => move !== edge[at - 1]).join("")}Z`,
      });
    };
    const held = present ? total(present) : 0;
    const words = `${held ? graph.units.rate(held) : "0"} of ${graph.units.rate(link.capacity)}`;
    return html(
      "figure.usage",
      html("figcaption", html("span", `${nameOf(graph, from)} → ${nameOf(graph, to)}`), html("small", words)),
      svg(
        "svg",
        {
          viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
          preserveAspectRatio: "none",
          role: "img",
          "aria-label": "Use over time",
        },
        area("booked", total),
        area("hold", (step) => step.holds),
        svg("line", { x1: pixelOf(moment), x2: pixelOf(moment), y1: 0, y2: HEIGHT }),
      ),
    );
  };
  const ends = [span.low, span.high].map((end) =>
    html("small", graph.clock.write(end, span.high - span.low)),
  );
  return [
    direction("forward", link.source, link.target),
    link.duplex && direction("backward", link.target, link.source),
    html("p.usage-span", ends),
  ];
}
