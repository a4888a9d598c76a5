/** Words for the rows of the calendar: bookings, holds, and those of a schedule that is not booked yet. */

import { endsOf, linkOf, nameOf } from "../graph.js";
import { state } from "../state.js";

/** `hold`, `booked`, `displaced`, `planned` or `proposed`. */
export const statusOf = (row) => (row.kind === "hold" ? "hold" : row.state);

export function titleOf({ kind, nodes, links: [id] }) {
  const { graph } = state;
  if (kind === "hold") return linkOf(graph, id) ? endsOf(graph, linkOf(graph, id)) : id;
  return `${nameOf(graph, nodes[0])} → ${nameOf(graph, nodes.at(-1))}`;
}

/** `5 TB at 800 Gbit/s`, or how much a hold takes. */
export function amountOf({ kind, size, rate }) {
  const { units } = state.graph;
  if (kind === "hold") return rate === null ? "all of it held" : `${units.rate(rate)} held`;
  return `${units.size(size)} at ${units.rate(rate)}`;
}

export const timesOf = ({ start, end }) => state.graph.clock.between(start, end);

/** The rows that use the picked link or node, or else all. */
export function onPicked(rows) {
  const { picked } = state;
  const key = { link: "links", node: "nodes" }[picked?.kind];
  return key ? rows.filter((row) => row[key].includes(picked.id)) : rows;
}

export function pickedRow() {
  return state.picked?.kind === "booking" ? state.rows.find((row) => row.id === state.picked.id) : undefined;
}
