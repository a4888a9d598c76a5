/**
 * Places nodes so that distances on the plane follow distances in links, with a link about 1 long.
 * It starts from Brandes and Pich's "Eigensolver Methods for Progressive Multidimensional Scaling of Large
 * Data", and refines that after Ortmann, Klimenta and Brandes, "A Sparse Stress Model".
 */

import { boxOf } from "./camera.js";

const ALL_PIVOTS_UP_TO = 400;
const PIVOTS = 40;
const STRESS_TERMS = 3e7;
const GAP = 1.5;

/** Each node's neighbours, whatever the direction of the links. */
export function neighboursOf(count, from, to) {
  const neighbours = Array.from({ length: count }, () => []);
  from.forEach((source, link) => {
    if (source === to[link]) return;
    neighbours[source].push(to[link]);
    neighbours[to[link]].push(source);
  });
  return neighbours.map((list) => [...new Set(list)]);
}

/** The nodes that `starts` reach, nearest first. Writes their `hops`, which must be -1 before. */
export function reached(neighbours, starts, hops) {
  const queue = [...starts];
  for (const start of starts) hops[start] = 0;
  for (const node of queue) {
    for (const next of neighbours[node]) {
      if (hops[next] >= 0) continue;
      hops[next] = hops[node] + 1;
      queue.push(next);
    }
  }
  return queue;
}

/** Lays out each connected part of `nodes`, and packs the parts in rows, the largest first. */
export function layOut(neighbours, nodes, { x, y }) {
  const seen = new Int32Array(neighbours.length).fill(-1);
  const local = new Int32Array(neighbours.length);
  const parts = [];
  for (const node of nodes) {
    if (seen[node] >= 0) continue;
    const members = reached(neighbours, [node], seen);
    for (const [at, member] of members.entries()) local[member] = at;
    const places = placed(members.map((member) => neighbours[member].map((next) => local[next])));
    const box = boxOf(places);
    parts.push({
      members,
      places,
      box,
      width: box.right - box.left + GAP,
      height: box.bottom - box.top + GAP,
    });
  }
  parts.sort((a, b) => b.members.length - a.members.length);
  const rowWidth = 1.5 * Math.sqrt(parts.reduce((area, part) => area + part.width * part.height, 0));
  let [left, top, bottom] = [0, 0, 0];
  for (const { members, places, box, width, height } of parts) {
    if (left > 0 && left + width > rowWidth) [left, top] = [0, bottom];
    for (const [at, member] of members.entries()) {
      x[member] = places.x[at] - box.left + left;
      y[member] = places.y[at] - box.top + top;
    }
    left += width;
    bottom = Math.max(bottom, top + height);
  }
}

function placed(neighbours) {
  const count = neighbours.length;
  if (count <= 2) return { x: Float64Array.from(neighbours.keys()), y: new Float64Array(count) };
  const pivots = pivotsOf(neighbours, count <= ALL_PIVOTS_UP_TO ? count : PIVOTS);
  const [x, y] = mainAxes(pivots.slice(0, PIVOTS), count);
  const [{ node: first, hops }] = pivots;
  const lengths = x.reduce((sum, _, node) => sum + Math.hypot(x[node] - x[first], y[node] - y[first]), 0);
  const scale = hops.reduce((sum, hop) => sum + hop) / lengths || 1;
  for (let node = 0; node < count; node++) {
    // The wobble parts nodes that are equally far from every pivot.
    x[node] = x[node] * scale + 0.2 * Math.cos(node * 2.4);
    y[node] = y[node] * scale + 0.2 * Math.sin(node * 2.4);
  }
  const rounds = Math.min(200, Math.ceil(STRESS_TERMS / (count * pivots.length)));
  for (let round = 0; round < rounds; round++) lowerStress(neighbours, pivots, x, y);
  return { x, y };
}

/**
 * Nodes far from one another, each with its hops to every node and the number of nodes that it stands
 * for.
 */
function pivotsOf(neighbours, wanted) {
  const nearest = new Float64Array(neighbours.length).fill(Infinity);
  const owner = new Int32Array(neighbours.length);
  const pivots = [];
  for (let node = 0; pivots.length < wanted; ) {
    const hops = new Int32Array(neighbours.length).fill(-1);
    reached(neighbours, [node], hops);
    pivots.push({ node, hops, share: 0 });
    for (let other = 0; other < hops.length; other++) {
      if (hops[other] < nearest[other]) [nearest[other], owner[other]] = [hops[other], pivots.length - 1];
    }
    node = nearest.reduce((best, distance, other) => (distance > nearest[best] ? other : best), 0);
  }
  for (const pivot of owner) pivots[pivot].share += 1;
  return pivots;
}

function dot(a, b) {
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum += a[at] * b[at];
  return sum;
}

/** The two leading axes of the doubly centred squared distances, by power iteration. */
function mainAxes(pivots, count) {
  const columns = pivots.map(({ hops }) => {
    const mean = dot(hops, hops) / count;
    return new Float64Array(hops).map((hop) => hop * hop - mean);
  });
  for (let node = 0; node < count; node++) {
    const mean = columns.reduce((sum, column) => sum + column[node], 0) / columns.length;
    for (const column of columns) column[node] -= mean;
  }
  const products = columns.map((column) => columns.map((other) => dot(column, other)));
  const axes = [];
  for (const seed of [1, 2]) {
    let axis = columns.map((_, at) => Math.sin(seed * (at + 1)));
    for (let round = 0; round < 100; round++) {
      const next = products.map((row) => dot(row, axis));
      const overlap = axes.length && dot(next, axes[0]);
      const free = next.map((value, at) => value - (overlap && overlap * axes[0][at]));
      const length = Math.hypot(...free) || 1;
      axis = free.map((value) => value / length);
    }
    axes.push(axis);
  }
  return axes.map((axis) =>
    new Float64Array(count).map((_, node) =>
      columns.reduce((sum, column, at) => sum + column[node] * axis[at], 0),
    ),
  );
}

/** Moves each node to the weighted mean of the places where its neighbours and the pivots would have it. */
function lowerStress(neighbours, pivots, x, y) {
  const sum = new Float64Array(3);
  const pull = (node, other, distance, weight) => {
    const dx = x[node] - x[other];
    const dy = y[node] - y[other];
    const stretch = distance / (Math.sqrt(dx * dx + dy * dy) || 1);
    sum[0] += weight * (x[other] + dx * stretch);
    sum[1] += weight * (y[other] + dy * stretch);
    sum[2] += weight;
  };
  for (let node = 0; node < x.length; node++) {
    sum.fill(0);
    for (const next of neighbours[node]) pull(node, next, 1, 1);
    for (const { node: pivot, hops, share } of pivots) {
      const hop = hops[node];
      if (hop > 1) pull(node, pivot, hop, Math.min(share, hop) / (hop * hop));
    }
    x[node] = sum[0] / sum[2];
    y[node] = sum[1] / sum[2];
  }
}
