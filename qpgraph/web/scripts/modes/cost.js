/** The least-cost route when an offset is added to the cost of every link. */

import { envelopeChart } from "../charts/envelope.js";
import { facts } from "../dom.js";
import { pairQuery, readOffset } from "../question.js";
import { state, update } from "../state.js";
import { counted, grouped, plain } from "../units.js";
import { headline, rangeOf, routeList, spansOf, viaOf } from "./parts.js";

const costOf = (path, offset) => path.cost + path.hops * offset;

export const cost = {
  reply: "plan",
  caption: "Cost against offset. The lowest line is the least-cost route.",
  followsSlider: true,
  request: () => ["shortest", readOffset().fault ? null : { ...pairQuery(), offset: state.offset }],
  cypher: () => ["least_cost", { offset: readOffset().value }],
  plan: () => ["offsets", pairQuery()],
  routes: ({ intervals }) => (readOffset().fault ? [] : spansOf(intervals, "offset", readOffset().value)),

  report() {
    const offset = readOffset().value;
    const { path } = state.routes.find((route) => route.strong);
    return [
      headline(
        "Least cost",
        grouped(costOf(path, offset), 6),
        "A higher offset favours routes with fewer links",
      ),
      facts(
        ["Links", String(path.hops)],
        ["Their cost", grouped(path.cost, 6)],
        ["Offsets", grouped(path.hops * offset, 6)],
      ),
      routeList("Best route by offset", state.routes, (route) => ({
        title: rangeOf(route, grouped).replace("always", "every offset"),
        figure: grouped(costOf(route.path, offset), 6),
        detail: [...new Set([counted(route.path.hops, "link"), viaOf(route.path)])].join(" · "),
        choose: () =>
          route.strong ||
          update({ offset: plain((route.from + Math.min(route.to, 2 * route.from || route.to)) / 2, 6) }),
      })),
    ];
  },

  chart({ intervals }, frame) {
    const [lowest, highest] = [intervals[0].cost, costOf(intervals.at(-1), frame.across.high)];
    const margin = (highest - lowest) * 0.08 || 1;
    const axis = { low: lowest - margin, high: highest + margin, ladder: [["", 1]] };
    return envelopeChart(frame, { spans: state.routes, heightOf: costOf, axis });
  },
};
