/** A line for each path, and their lower envelope in the colours of the routes that make it up. */

import { svg } from "../dom.js";
import { state, update } from "../state.js";
import { scaleOf } from "./scale.js";

const SAMPLES = 48;
const TOP = 14;

/**
 * `heightOf(path, value)` is a path's line. `spans` are the routes, each best `from` one value `to` the next,
 * `others` the paths that are never best, and `value` is where the slider stands.
 */
export function envelopeChart({ across, height, value }, { spans, others = [], heightOf, axis }) {
  const up = scaleOf(axis, height - 2, TOP);
  const pointAt = (path, at) => [across.at(at), up.at(heightOf(path, at))];
  const line = (path, from = across.low, to = across.high) => {
    const [start, end] = [from, to].map((at) => across.at(across.within(at)));
    const pixels = Array.from({ length: SAMPLES + 1 }, (_, step) => start + ((end - start) * step) / SAMPLES);
    return `M${pixels.map((pixel) => pointAt(path, across.valueAt(pixel))).join("L")}`;
  };
  const faint = ({ path, colour }) =>
    svg(
      `g.trace.route-${colour}`,
      { onpointerenter: () => update({ hovered: path }), onpointerleave: () => update({ hovered: null }) },
      svg("path.reach", { d: line(path) }),
      svg(state.hovered === path ? "path.faint.lit" : "path.faint", { d: line(path) }),
    );
  const dot = (kind, { path, colour }, at, r) => {
    const [cx, cy] = pointAt(path, at);
    return svg(`circle.${kind}.route-${colour}`, { cx, cy, r });
  };
  const strong = spans.find((span) => span.strong);
  const x = across.at(across.within(value));
  return [
    up
      .ticks(30)
      .map(({ pixel, label }) => [
        svg("line.grid", { x1: across.start, x2: across.end, y1: pixel, y2: pixel }),
        svg("text.tick", { x: across.start - 10, y: pixel + 4, "text-anchor": "end" }, label),
      ]),
    spans
      .slice(1)
      .map(({ from }) => svg("line.break", { x1: across.at(from), x2: across.at(from), y1: 0, y2: height })),
    others.map((path) => faint({ path, colour: "other" })),
    spans.map(faint),
    spans.map(({ path, colour, from, to }) =>
      svg(`path.envelope.route-${colour}`, { d: line(path, from, to) }),
    ),
    spans.slice(1).map((span) => dot("breakpoint", span, span.from, 3)),
    svg("line.cursor", { x1: x, x2: x, y1: pointAt(strong.path, across.within(value))[1], y2: height }),
    dot("now", strong, across.within(value), 6),
  ];
}
