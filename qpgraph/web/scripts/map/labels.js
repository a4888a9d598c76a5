/** Writes the names of nodes, and the tag of the bottleneck. */

import { clamp, pointOf } from "./camera.js";
import { courseOf } from "./geometry.js";
import { Spots, TAKEN } from "./spots.js";

const MOST_LABELS = 160;
const MOST_LINKS_DODGED = 400;
const LONGEST_NAME = 28;
const NARROW_PX = 520;

// How far from its node a label may lie, what its place may cost at most, and what it costs to cover.
const END = { size: 14, weight: 700, gaps: [13, 20, 30], most: Infinity, worth: 100 * TAKEN };
const ON_ROUTE = { size: 12, weight: 500, gaps: [8, 11], most: TAKEN };
const OTHER = { ...ON_ROUTE, most: 0.6 * TAKEN };
const TAG = { gaps: [16, 28, 44, 64], most: Infinity };

const shortened = (name) => (name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name);

/**
 * `dots` are the nodes drawn. Places depend on all routes alike, not on which is strong or `tagged`,
 * so names keep still while the slider moves. A name gives way to the tag if it must.
 */
export function drawLabels(context, scene, { dots, routes, tagged }) {
  const { graph, geometry, view, palette, ends } = scene;
  const points = dots.map((node) => pointOf(geometry, view, node));
  const spots = new Spots(view, [...points, ...routes.map((route) => route.neck).filter(Boolean)]);
  if (graph.links.length <= MOST_LINKS_DODGED) {
    for (const link of graph.links.keys()) spots.discourage(courseOf(geometry, view, link), 2);
  }
  for (const course of routes.flatMap((route) => route.courses)) spots.discourage(course, 16);
  for (const box of scene.covered) spots.take(box);

  const onRoute = new Set(routes.flatMap((route) => route.nodes));
  const worthNaming = dots.filter((node) => graph.nodes[node].name || dots.length <= MOST_LABELS);
  worthNaming.sort((a, b) => onRoute.has(b) - onRoute.has(a) || geometry.degree[b] - geometry.degree[a]);
  const names = [...new Set([...ends, ...worthNaming])].slice(0, MOST_LABELS).map((node) => {
    const style = ends.includes(node) ? END : onRoute.has(node) ? ON_ROUTE : OTHER;
    const text = shortened(graph.nodes[node].name || graph.nodes[node].id);
    const size = style.size - (view.width < NARROW_PX ? 1.5 : 0);
    const font = `${style.weight} ${size}px ${palette.font}`;
    const box = spots.claim(pointOf(geometry, view, node), widthOf(context, text, font), size, style);
    return { node, text, font, box };
  });

  context.textBaseline = "middle";
  for (const course of tagged?.courses ?? []) spots.discourage(course, TAKEN / 2);
  const tag = tagged?.neck && drawTag(context, spots, scene, tagged);
  const stressed = new Set([...ends, ...routes.flatMap((route) => (route.strong ? route.nodes : []))]);
  Object.assign(context, { lineWidth: 4, strokeStyle: palette.ground });
  for (const { node, text, font, box } of names) {
    if (!box || (tag && overlap(box, tag))) continue;
    Object.assign(context, { font, fillStyle: stressed.has(node) ? palette.ink : palette.muted });
    context.strokeText(text, box.left, box.top + box.height / 2 + 0.5);
    context.fillText(text, box.left, box.top + box.height / 2 + 0.5);
  }
}

function widthOf(context, text, font) {
  context.font = font;
  return context.measureText(text).width;
}

function overlap(a, b) {
  const [across, down] = [a.left - b.left, a.top - b.top];
  return across < b.width && -across < a.width && down < b.height && -down < a.height;
}

function drawTag(context, spots, { graph, palette, view }, { path, neck: [x, y] }) {
  const text = `${view.width < NARROW_PX ? "" : "Bottleneck "}${graph.units.rate(path.capacity)}`;
  const box = spots.claim([x, y], widthOf(context, text, `600 11px ${palette.font}`) + 16, 21, TAG);
  if (!box) return null;
  const { left, top, width, height } = box;
  Object.assign(context, { strokeStyle: palette.ink, fillStyle: palette.ink, lineWidth: 1.25 });
  context.beginPath();
  context.moveTo(x, y);
  context.lineTo(clamp(x, left + 6, left + width - 6), clamp(y, top + 6, top + height - 6));
  context.stroke();
  context.beginPath();
  context.roundRect(left, top, width, height, 6);
  context.fill();
  context.fillStyle = palette.ground;
  context.fillText(text, left + 8, top + 11);
  return box;
}
