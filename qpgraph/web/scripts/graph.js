/** The page's copy of a network: its nodes and links at one version. */

import { get } from "./service.js";
import { unitsOf } from "./units.js";

const PAGE = 100_000;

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
    nodes,
    links: whole,
    nodeAt,
    linkAt: positions(whole),
    from: Int32Array.from(whole, (link) => nodeAt.get(link.source)),
    to: Int32Array.from(whole, (link) => nodeAt.get(link.target)),
  };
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
 * The graph at a later version: patched from the change log when only links' values changed, or else
 * reloaded.
 */
export async function caughtUp(graph, summary) {
  const { entries } = await get(graph.name, "changes", { since: graph.version, limit: PAGE });
  const isPatch = (change) =>
    change.op === "set" && graph.linkAt.has(change.link) && !("source" in change || "target" in change);
  const follows = (entry, at) =>
    entry.version === graph.version + at + 1 && ["batch", "sync"].includes(entry.kind);
  const changes = entries.flatMap((entry) => entry.changes);
  const version = graph.version + entries.length;
  if (version < summary.version || !entries.length || !entries.every(follows) || !changes.every(isPatch)) {
    return loadGraph(graph.name, summary);
  }
  const links = [...graph.links];
  for (const { op: _, link, ...fields } of changes) {
    const at = graph.linkAt.get(link);
    links[at] = { ...links[at], ...fields };
  }
  return { ...graph, links, version };
}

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

/** The id that `text` stands for: itself, or that of the only node with this name. */
export function resolved(graph, text) {
  if (!text || graph.nodeAt.has(text)) return text;
  const named = graph.nodes.filter((node) => node.name === text);
  return named.length === 1 ? named[0].id : text;
}
