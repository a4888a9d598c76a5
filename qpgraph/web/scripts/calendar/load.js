/** What bookings and holds take of links and nodes. A rate of null is all there is. */

import { linkOf, nodeOf } from "../graph.js";

export const holdsCapacity = (row) => row.state !== "displaced";
export const isUnderWay = (row, moment) => row.start <= moment && moment < row.end;

const blank = () => ({ forward: 0, backward: 0, holds: 0 });

/** Which part of a link's use a row adds to, at this step of its path. */
function partOf(row, step, link) {
  return row.kind === "hold" ? "holds" : row.nodes[step] === link.source ? "forward" : "backward";
}

/** The share that is taken of each link, in its busier direction, and of each node's tighter limit. */
export function loadAt(graph, rows, moment) {
  const [links, nodes] = [new Map(), new Map()];
  const add = (uses, owner, part, rate) => {
    if (!uses.has(owner)) uses.set(owner, blank());
    uses.get(owner)[part] += rate ?? Infinity;
  };
  for (const row of rows) {
    if (!isUnderWay(row, moment) || !holdsCapacity(row)) continue;
    for (const [step, id] of row.links.entries()) {
      const link = linkOf(graph, id);
      if (!link) continue;
      add(links, link, partOf(row, step, link), row.rate);
      if (row.kind === "hold") continue;
      const [tail, head] = [step, step + 1].map((at) => nodeOf(graph, row.nodes[at]));
      if (tail?.capacity_out) add(nodes, tail, "forward", row.rate / tail.capacity_out);
      if (head?.capacity_in) add(nodes, head, "backward", row.rate / head.capacity_in);
    }
  }
  const ofLink = ([{ id, capacity }, { forward, backward, holds }]) => {
    const isHeld = holds >= (capacity ?? Infinity);
    const share = isHeld ? 1 : capacity ? (Math.max(forward, backward) + holds) / capacity : 0;
    return [id, { share, isHeld }];
  };
  const ofNode = ([{ id }, { forward, backward }]) => [id, { share: Math.max(forward, backward) }];
  return { links: new Map([...links].map(ofLink)), nodes: new Map([...nodes].map(ofNode)) };
}

/** A link's use as steps `{ start, forward, backward, holds }`. Each lasts until the next, and the last is 0. */
export function usageOf(link, rows) {
  const changes = rows
    .filter((row) => holdsCapacity(row) && row.links.includes(link.id))
    .flatMap((row) => {
      const [part, rate] = [partOf(row, row.links.indexOf(link.id), link), row.rate ?? link.capacity ?? 0];
      return [
        { start: row.start, part, rate, count: 1 },
        { start: row.end, part, rate: -rate, count: -1 },
      ];
    })
    .sort((a, b) => a.start - b.start);
  const [use, counts, steps] = [blank(), blank(), []];
  for (const { start, part, rate, count } of changes) {
    counts[part] += count;
    // Rates that were added and taken off again need not come to exactly 0.
    use[part] = counts[part] && use[part] + rate;
    if (steps.at(-1)?.start === start) steps.pop();
    steps.push({ ...use, start, holds: Math.min(use.holds, link.capacity ?? Infinity) });
  }
  return steps;
}
