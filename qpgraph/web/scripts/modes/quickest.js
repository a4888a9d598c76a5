/** The quickest route for a size. The profile answers every size, so the slider needs no request. */

import { envelopeChart } from "../charts/envelope.js";
import { facts } from "../dom.js";
import { readSize, sizedQuery, timeOf } from "../question.js";
import { state, update } from "../state.js";
import { headline, rangeOf, routeList, spansOf, viaOf } from "./parts.js";

export const quickest = {
  reply: "profile",
  caption: "Time against size. The lowest line is the quickest route.",
  followsSlider: true,
  request: () => ["quickest", sizedQuery()],
  cypher: () => ["quickest", { size: readSize().value }],
  routes: ({ intervals }) => (readSize().fault ? [] : spansOf(intervals, "size", readSize().value)),

  report() {
    const {
      routes,
      graph: { units },
    } = state;
    const size = readSize().value;
    const { path } = routes.find((route) => route.strong);
    const [time, leastDelay] = [timeOf(path, size), timeOf(routes[0].path, size)];
    const percent = Math.min(99, Math.round(100 * (1 - time / leastDelay))) || "under 1";
    const saving = `${units.time(leastDelay - time)} (${percent}%) sooner than the least-delay route`;
    return [
      headline(
        "Quickest time",
        units.time(time),
        path === routes[0].path ? "This is also the least-delay route" : saving,
      ),
      facts(
        ["Delay", units.time(path.lead)],
        ["Sending", units.time(time - path.lead)],
        ["Bottleneck", units.rate(path.capacity)],
      ),
      routeList("Best route by size", routes, (route) => ({
        title: rangeOf(route, units.size).replace("always", "every size"),
        figure: units.time(timeOf(route.path, size)),
        detail: `${units.capacity(route.path.capacity)} · ${viaOf(route.path)}`,
        choose: () => route.strong || update({ size: sizeWithin(route) }),
      })),
    ];
  },

  chart({ intervals, useful }, frame) {
    const lowest = timeOf(intervals[0], frame.across.low);
    // The crossings matter most, so the axis follows the last route upwards only as the slider does.
    const last = intervals.at(-1);
    const highest = timeOf(last, Math.max(last.size_from * 4 || frame.across.high, frame.value));
    if (!lowest) return null;
    return envelopeChart(frame, {
      spans: state.routes,
      others: useful.filter((path) => !intervals.some((interval) => interval.capacity === path.capacity)),
      heightOf: timeOf,
      axis: { low: lowest / 1.08, high: highest * 1.05, isLog: true, ladder: state.graph.units.times },
    });
  },
};

/** A size in the middle of a route's range, in as few digits as keep it there. */
function sizeWithin({ from, to }) {
  const { units } = state.graph;
  const middle = from ? Math.sqrt(from) * Math.sqrt(Math.min(to, from * 9)) : to / 3;
  const texts = [2, 3, 6, 15].map((digits) => units.typed.size(middle, digits));
  return (
    texts.find((text) => units.readSize(text).value > from && units.readSize(text).value < to) ?? texts.at(-1)
  );
}
