/** What the map draws over the links: the routes and marks that the state calls for, by position. */

import { pickedRow } from "../calendar/rows.js";
import { positionsOf, taggedWith } from "../graph.js";
import { presentMode } from "../modes/index.js";
import { state } from "../state.js";

const DETOUR_COLOUR = "1";
const BOOKING_COLOUR = "2";

export function sceneOf(graph) {
  const placed = (...groups) => {
    const all = (key) => groups.flatMap((group) => group?.[key] ?? []);
    return { links: positionsOf(all("links"), graph.linkAt), nodes: positionsOf(all("nodes"), graph.nodeAt) };
  };
  const { routes = [], hovered, ends = [], waypoints, avoided = [] } = ofBooking() ?? ofQuestion(graph) ?? {};
  return {
    routes,
    hovered,
    ends: placed({ nodes: ends }).nodes,
    target: graph.nodeAt.get(ends.at(-1)),
    waypoints: placed({ nodes: waypoints }).nodes,
    avoided: placed(...avoided),
    bottlenecks: placed(state.view === "schedule" ? state.schedule?.bottlenecks : null),
  };
}

/** A booking that is pointed at or picked takes the place of the question. */
function ofBooking() {
  const row = state.view !== "routes" && (state.hovered ?? pickedRow());
  if (!row?.id) return null;
  return {
    routes: [{ path: row, colour: BOOKING_COLOUR, strong: true }],
    ends: [row.nodes[0], row.nodes.at(-1)],
  };
}

function ofQuestion(graph) {
  const { view, routes, hovered, plan } = state;
  if (view === "schedule") return null;
  const isListedOnly = hovered && !routes.some(({ path }) => path === hovered);
  return {
    routes: isListedOnly ? [...routes, { path: hovered, colour: DETOUR_COLOUR, strong: true }] : routes,
    hovered,
    ends: [state.source, ...state.more_sources, state.target],
    waypoints: state.via,
    avoided: [
      { links: state.avoid_link, nodes: state.avoid_node },
      taggedWith(graph, ...state.avoid_tag),
      plan?.answer && presentMode().failed?.(plan.answer),
    ],
  };
}
