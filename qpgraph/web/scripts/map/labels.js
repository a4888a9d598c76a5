/** Writes the names of nodes, and the tag of the bottleneck. */

import { pointOf } from "./camera.js";
import { courseOf } from "./geometry.js";
import { Spots } from "./spots.js";

const MOST_LABELS = 160;
const MOST_LINKS_DODGED = 400;
const MOST_COST = 125; // of the place of a name that is on no route
const LONGEST_NAME = 28;

const shortened = (name) => (name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name);

/**
 * `dots` are the nodes drawn. Places depend on all routes alike, not on which is the strong one,
 * so names keep still while the slider moves.
 */
export function drawLabels(context, scene, { dots, routes, bottleneck }) {
  const { graph, geometry, view, palette, ends } = scene;
  const spots = new Spots(view);
  if (graph.links.length <= MOST_LINKS_DODGED) {
    for (const link of graph.links.keys()) spots.discourage(courseOf(geometry, view, link), 2);
  }
  for (const course of routes.flatMap((route) => route.courses)) spots.discourage(course, 12);
  for (const node of dots) spots.takeAround(pointOf(geometry, view, node), 3);
  for (const box of scene.covered) spots.take(box);

  const onRoute = new Set(routes.flatMap((route) => route.nodes));
  const onStrongRoute = new Set(routes.flatMap((route) => (route.strong ? route.nodes : [])));
  const worthNaming = dots.filter((node) => graph.nodes[node].name || dots.length <= MOST_LABELS);
  worthNaming.sort((a, b) => onRoute.has(b) - onRoute.has(a) || geometry.degree[b] - geometry.degree[a]);
  Object.assign(context, {
    textBaseline: "middle",
    lineJoin: "round",
    lineWidth: 4,
    strokeStyle: palette.ground,
  });
  for (const node of [...new Set([...ends, ...worthNaming])].slice(0, MOST_LABELS)) {
    const isEnd = ends.includes(node);
    const text = shortened(graph.nodes[node].name || graph.nodes[node].id);
    const size = (isEnd ? 14 : 12) - (view.width < 520 ? 1.5 : 0);
    context.font = `${isEnd ? 700 : 500} ${size}px ${palette.font}`;
    const { width } = context.measureText(text);
    const most = isEnd || onRoute.has(node) ? Infinity : MOST_COST;
    const box = spots.claim(pointOf(geometry, view, node), width, size, isEnd ? [13, 20, 30] : [8, 11], most);
    if (!box) continue;
    context.fillStyle = isEnd || onStrongRoute.has(node) ? palette.ink : palette.muted;
    context.strokeText(text, box.left, box.top + size / 2 + 0.5);
    context.fillText(text, box.left, box.top + size / 2 + 0.5);
  }
  if (bottleneck) drawTag(context, spots, palette, bottleneck);
}

function drawTag(context, spots, palette, { point, text }) {
  context.font = `600 11px ${palette.font}`;
  const box = spots.claim(point, context.measureText(text).width + 16, 21, [16, 28, 44, 64, 100, 150]);
  if (!box) return;
  const nearest = (at, start, length) => Math.min(Math.max(at, start + 6), start + length - 6);
  Object.assign(context, { strokeStyle: palette.ink, fillStyle: palette.ink, lineWidth: 1.25 });
  context.beginPath();
  context.moveTo(...point);
  context.lineTo(nearest(point[0], box.left, box.width), nearest(point[1], box.top, box.height));
  context.stroke();
  context.beginPath();
  context.roundRect(box.left, box.top, box.width, box.height, 6);
  context.fill();
  context.fillStyle = palette.ground;
  context.fillText(text, box.left + 8, box.top + 11);
}
