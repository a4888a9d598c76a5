/** A bar for each path: the wait for its first data, then the time in which the data arrives. */

import { svg } from "../dom.js";
import { state, update } from "../state.js";
import { scaleOf } from "./scale.js";

const AXIS_PX = 24;

/** `finish` is a time to mark with a line, as `{ time, label }`. */
export function timelineChart(
  { across: { start, end }, height },
  routes,
  finish,
  leadOf = (path) => path.lead,
) {
  const high = Math.max(...routes.map(({ path }) => path.time), finish?.time ?? 0) || 1;
  const across = scaleOf({ low: 0, high, ladder: state.graph.units.times }, start, end);
  const top = 16;
  const bottom = height - AXIS_PX;
  const row = Math.min(30, (bottom - top) / routes.length);
  const bar = ({ path, colour, pattern, label }, at) => {
    const y = (top + bottom - row * routes.length) / 2 + row * (at + 0.5);
    const [first, last] = [across.at(leadOf(path)), across.at(path.time)];
    const thickness = Math.max(1, row * 0.6);
    return svg(
      `g.bar.route-${colour}.pattern-${pattern}`,
      { onpointerenter: () => update({ hovered: path }), onpointerleave: () => update({ hovered: null }) },
      svg("line.wait", { x1: start, x2: first, y1: y, y2: y }),
      svg("rect", {
        x: first,
        y: y - thickness / 2,
        width: Math.max(2, last - first),
        height: thickness,
        rx: 3,
      }),
      row >= 8 &&
        svg(
          "text.tick",
          { x: start - 10, y: y + 4, "text-anchor": "end", "font-size": Math.min(11, row) },
          label,
        ),
    );
  };
  const x = finish && across.at(finish.time);
  return [
    across
      .ticks(90)
      .map(({ pixel, label }) => [
        svg("line.grid", { x1: pixel, x2: pixel, y1: top, y2: bottom }),
        svg("text.tick", { x: pixel, y: bottom + 14, "text-anchor": "middle" }, label),
      ]),
    routes.map(bar),
    finish && [
      svg("line.break", { x1: x, x2: x, y1: 2, y2: bottom }),
      svg("text.tick", { x: x - 6, y: 11, "text-anchor": "end" }, finish.label),
    ],
  ];
}
