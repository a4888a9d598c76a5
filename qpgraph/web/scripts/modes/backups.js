/** Routes to fall back on: two that share nothing, or simply the next quickest. */

import { timelineChart } from "../charts/timeline.js";
import { sizedQuery } from "../question.js";
import { state } from "../state.js";
import { headline, routeList, routeOf, viaOf } from "./parts.js";

const NEXT_QUICKEST = 5;

function request() {
  const kind = state.disjoint === "none" ? { k: NEXT_QUICKEST } : { disjoint: state.disjoint };
  return ["alternatives", sizedQuery() && { ...sizedQuery(), ...kind }];
}

export const backups = {
  reply: "plan",
  caption: "The whole size over each route: on its way (dotted), then arriving (solid).",
  request,
  plan: request,
  routes: ({ paths }) => paths.map((path, at) => routeOf(path, at)),

  report({ paths: [main, backup], optimal }) {
    const { units } = state.graph;
    const shared = state.disjoint === "risk" ? "link or a risk" : state.disjoint;
    const none = state.disjoint === "none" ? "There is only one route" : `Every two routes share a ${shared}`;
    const lack = optimal ? none : "No second route was found";
    const delay = backup?.time - main.time;
    const remark = delay ? `${units.time(delay)} later than route A` : "As quick as route A";
    return [
      headline("Time by the backup", backup ? units.time(backup.time) : "None", backup ? remark : lack),
      routeList("Routes", state.routes, ({ path }) => ({
        title: path === main ? "Main route" : "Backup",
        figure: units.time(path.time),
        detail: `${units.capacity(path.capacity)} · ${viaOf(path)}`,
      })),
    ];
  },

  chart: (_, frame) => timelineChart(frame, state.routes),
};
