/** The page's copy of a network: its nodes and links at one version, and its bookings once they are wanted. */

import { clockOf } from "./clock.js";
import { get } from "./service.js";
import { unitsOf } from "./units.js";

const PAGE = 100_000;
const LOGGED_WHOLE = ["batch", "sync", "calendar"];
const CALENDAR_OPS = ["book", "hold", "displace", "cancel"];

/** Pages may be newer than `version`. Catching up from `version` then repeats changes, which does no harm. */
export async function loadGraph(name, { version, units }) {
  const [nodes, links] = await Promise.all([allOf(name, "nodes"), allOf(name, "links")]);
  const positions = (rows) => new Map(rows.map((row, at) => [row.id, at]));
  const nodeAt = positions(nodes);
  const whole = links.filter((link) => nodeAt.has(link.source) && nodeAt.has(link.target));
  return {
    name,
    version,
    units: unitsOf(units),
    clock: clockOf(unitsOf(units)),
    bookings: null,
    nodes,
    links: whole,
    nodeAt,
    linkAt: positions(whole),
    from: Int32Array.from(whole, (link) => nodeAt.get(link.source)),
    to: Int32Array.from(whole, (link) => nodeAt.get(link.target)),
  };
}

export async function withBookings(graph) {
  return graph.bookings ? graph : { ...graph, bookings: await allOf(graph.name, "bookings") };
}

async function allOf(name, table) {
  let rows = [];
  for (;;) {
    const page = await get(name, table, { offset: rows.length, limit: PAGE });
    rows = rows.concat(page[table]);
    if (page.next_offset === null) return rows;
  }
}

/**
 * The graph at a later version: patched from the change log when only links' values and the calendar changed,
 * or else reloaded.
 */
export async function caughtUp(graph, summary) {
  const { entries } = await get(graph.name, "changes", { since: graph.version, limit: PAGE });
  const isPatch = (change) =>
    change.op === "set" && graph.linkAt.has(change.link) && !("source" in change || "target" in change);
  const follows = (entry, at) =>
    entry.version === graph.version + at + 1 && LOGGED_WHOLE.includes(entry.kind);
  const { ofCalendar = [], ofLinks = [] } = Object.groupBy(
    entries.flatMap((entry) => entry.changes),
    ({ op }) => (CALENDAR_OPS.includes(op) ? "ofCalendar" : "ofLinks"),
  );
  const version = graph.version + entries.length;
  if (version < summary.version || !entries.length || !entries.every(follows) || !ofLinks.every(isPatch)) {
    return loadGraph(graph.name, summary);
  }
  const links = ofLinks.length ? [...graph.links] : graph.links;
  for (const { op: _, link, ...fields } of ofLinks) {
    const at = graph.linkAt.get(link);
    links[at] = { ...links[at], ...fields };
  }
  const bookings = graph.bookings && ofCalendar.length ? bookingsAfter(graph, ofCalendar) : graph.bookings;
  return { ...graph, links, bookings, version };
}

/** Null if the changes do not say enough, and the bookings must be fetched again. */
function bookingsAfter(graph, changes) {
  const rows = new Map(graph.bookings.map((row) => [row.id, row]));
  for (const { op, booking, link, ...fields } of changes) {
    const row = { rate: null, ...fields, state: "booked" };
    if (op === "cancel") rows.delete(booking);
    else if (op === "book") rows.set(row.id, { ...row, kind: "booking" });
    else if (op === "displace" && rows.has(booking))
      rows.set(booking, { ...rows.get(booking), state: "displaced" });
    else if (op === "hold" && linkOf(graph, link)) {
      const { source, target } = linkOf(graph, link);
      rows.set(row.id, { ...row, kind: "hold", nodes: [source, target], links: [link] });
    } else return null;
  }
  return [...rows.values()];
}

export const positionsOf = (ids, positions) =>
  ids.map((id) => positions.get(id)).filter((at) => at !== undefined);
export const nodeOf = (graph, id) => graph.nodes[graph.nodeAt.get(id)];
export const linkOf = (graph, id) => graph.links[graph.linkAt.get(id)];
export const nameOf = (graph, id) => nodeOf(graph, id)?.name || id;

/** `Madrid – Paris` for a duplex link, and `Madrid → Paris` for a one-way link. */
export function endsOf(graph, link) {
  return `${nameOf(graph, link.source)} ${link.duplex ? "–" : "→"} ${nameOf(graph, link.target)}`;
}

/** `12 ms · 10 Gbit/s` */
export function valuesOf({ units }, link) {
  return `${units.time(link.lead)} · ${units.capacity(link.capacity)}${link.up ? "" : " · closed"}`;
}

const tagCounts = new WeakMap();

/** How many links and nodes have each tag, the most common first. */
export function tagsOf({ links, nodes }) {
  if (!tagCounts.has(links)) {
    const groups = Map.groupBy(
      [...links, ...nodes].flatMap((row) => row.tags),
      (tag) => tag,
    );
    const counts = [...groups].map(([tag, uses]) => [tag, uses.length]);
    tagCounts.set(links, new Map(counts.sort((a, b) => b[1] - a[1])));
  }
  return tagCounts.get(links);
}

/** The ids of the `links` and `nodes` that have any of these tags. */
export function taggedWith(graph, ...tags) {
  const ids = (rows) =>
    (tags.length ? rows.filter((row) => row.tags.some((tag) => tags.includes(tag))) : []).map(({ id }) => id);
  return { links: ids(graph.links), nodes: ids(graph.nodes) };
}

/** The id that `text` stands for: itself, or that of the only node with this name. */
export function resolved(graph, text) {
  if (!text || graph.nodeAt.has(text)) return text;
  const named = graph.nodes.filter((node) => node.name === text);
  return named.length === 1 ? named[0].id : text;
}
