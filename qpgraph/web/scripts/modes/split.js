/** A transfer split over several paths: the quickest, or the cheapest that meets a deadline. */

import { timelineChart } from "../charts/timeline.js";
import { facts, html } from "../dom.js";
import { sizedQuery } from "../question.js";
import { state } from "../state.js";
import { counted, grouped, plain, spoken } from "../units.js";
import { headline, routeList, routeOf, viaOf } from "./parts.js";

const request = () => [
  "transfer",
  sizedQuery() && { ...sizedQuery(), model: state.model, deadline: state.deadline },
];

export const split = {
  reply: "plan",
  caption: "Each part over time: on its way (dotted), then arriving (solid).",
  request,
  plan: request,

  routes({ parts }) {
    const most = Math.max(...parts.map((part) => part.amount));
    return parts.map((part, at) => ({ ...routeOf(part, at), width: 2 + 6 * (part.amount / most || 0) }));
  },

  report(plan) {
    const { units } = state.graph;
    const proof = plan.meets_deadline ? "Cheapest" : "Quickest";
    return [
      headline(`Split over ${counted(plan.parts.length, "path")}`, units.time(plan.time), verdictOn(plan)),
      facts(
        ["One path", units.time(plan.single_time)],
        ["Cost", [spoken(plan.cost), priceOf(plan)]],
        plan.optimal ? [proof, "proved"] : ["No sooner than", units.time(plan.lower_bound)],
      ),
      routeList("Parts", state.routes, ({ path }) => ({
        title: `${units.size(path.amount)} at ${units.rate(path.rate)}`,
        figure: units.time(path.time),
        detail: viaOf(path),
      })),
    ];
  },

  chart(plan, frame) {
    // Far beyond the parts, the line would squeeze them into a corner.
    const label = `One path: ${state.graph.units.time(plan.single_time)}`;
    return timelineChart(frame, state.routes, plan.gain < 4 ? { time: plan.single_time, label } : null);
  },
};

/** A link's cost is a price for each unit of data, so the total says little without the mean price. */
function priceOf({ cost, parts }) {
  const size = parts.reduce((sum, part) => sum + part.amount, 0);
  return (
    size > 0 && html("small", `${grouped(cost / size)} per ${state.graph.units.bare?.data ?? "unit sent"}`)
  );
}

function verdictOn({ meets_deadline, gain, optimal }) {
  if (meets_deadline) return `The cheapest plan ${optimal ? "" : "found "}that meets the deadline`;
  if (meets_deadline === false) return "The deadline is not met. This is the earliest plan found";
  return plain(gain) === "1"
    ? "Splitting gains nothing at this size"
    : `${plain(gain)} times as fast as one path`;
}
