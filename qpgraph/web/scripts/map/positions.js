/** Gives every node a place on the map's plane, where y grows downwards. A missing coordinate is NaN. */

import { boxOf } from "./camera.js";
import { layOut, neighboursOf, reached } from "./layout.js";

const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
const RADIANS = Math.PI / 180;

const isLocated = (node) => node.x != null && node.y != null;

/**
 * The layouts that suit these nodes, the likeliest first. A network does not say whether x and y are
 * degrees.
 */
export function layoutsFor(nodes) {
  const located = nodes.filter(isLocated);
  if (!located.some(({ x, y }) => x !== located[0].x || y !== located[0].y)) return ["automatic"];
  const layouts = ["planar"];
  if (located.every(({ x, y }) => x >= -180 && x <= 360 && Math.abs(y) <= 90)) {
    const isGrid = located.every(({ x, y }) => Number.isInteger(x) && Number.isInteger(y));
    layouts.splice(isGrid ? 1 : 0, 0, "geographic");
  }
  return located.length < nodes.length / 3 ? ["automatic", ...layouts] : [...layouts, "automatic"];
}

/**
 * The places that the nodes' own coordinates give. Degrees are drawn true to scale at the middle
 * latitude.
 */
export function givenPlaces(nodes, layout) {
  const column = (read) =>
    Float64Array.from(nodes, (node) => (layout !== "automatic" && isLocated(node) ? read(node) : Number.NaN));
  const [x, y] = [column((node) => node.x), column((node) => -node.y)];
  if (layout !== "geographic") return { x, y };
  // A network around the Pacific is drawn across the date line.
  const eastwards = x.map((longitude) => (longitude + 360) % 360);
  const [box, turned] = [x, eastwards].map((values) => boxOf({ x: values, y }, knownIn(x)));
  const longitudes = turned.right - turned.left < box.right - box.left - 1 ? eastwards : x;
  const narrowing = Math.cos(((box.top + box.bottom) / 2) * RADIANS);
  return { x: longitudes.map((longitude) => longitude * narrowing), y };
}

function knownIn(x) {
  return [...x.keys()].filter((node) => !Number.isNaN(x[node]));
}

/** Fills in the missing places and parts nodes that coincide. `typical` is the median length of a link. */
export function completed({ x, y, from, to }) {
  const places = { x, y };
  const known = knownIn(x);
  const box = boxOf(places, known);
  const step = typicalLength(places, from, to) || (box.right - box.left + box.bottom - box.top) / 8 || 1;
  if (known.length < x.length) {
    const neighbours = neighboursOf(x.length, from, to);
    const hops = new Int32Array(x.length).fill(-1);
    const attached = reached(neighbours, known, hops).slice(known.length);
    placeAmongNeighbours(places, neighbours, attached, step);
    const loose = [...x.keys()].filter((node) => hops[node] < 0);
    layOut(neighbours, loose, places);
    for (const node of loose) {
      x[node] = box.right + (x[node] + 1) * step;
      y[node] = box.top + y[node] * step;
    }
  }
  partCoinciding(places, step * 0.2);
  return { x, y, typical: typicalLength(places, from, to) || step };
}

function typicalLength({ x, y }, from, to) {
  const lengths = Float64Array.from(from, (a, link) => Math.hypot(x[a] - x[to[link]], y[a] - y[to[link]]));
  const sorted = lengths.filter((length) => length > 0).sort();
  return sorted[sorted.length >> 1];
}

/** `nodes` come nearest first, so each has a neighbour with a place by the time its turn comes. */
function placeAmongNeighbours({ x, y }, neighbours, nodes, step) {
  for (let round = 0; round < 30; round++) {
    for (const node of nodes) {
      const around = neighbours[node].filter((next) => !Number.isNaN(x[next]));
      const mean = (values) => around.reduce((sum, next) => sum + values[next], 0) / around.length;
      const aside = (0.5 * step) / around.length ** 2;
      x[node] = mean(x) + aside * Math.cos(node * GOLDEN_ANGLE);
      y[node] = mean(y) + aside * Math.sin(node * GOLDEN_ANGLE);
    }
  }
}

function partCoinciding({ x, y }, step) {
  const counts = new Map();
  for (const node of x.keys()) {
    const spot = `${x[node]} ${y[node]}`;
    const earlier = counts.get(spot) ?? 0;
    counts.set(spot, earlier + 1);
    x[node] += step * Math.sqrt(earlier) * Math.cos(earlier * GOLDEN_ANGLE);
    y[node] += step * Math.sqrt(earlier) * Math.sin(earlier * GOLDEN_ANGLE);
  }
}
