/** Draws what lies over the links: routes, nodes, marks and labels. */

import { pointOf } from "./camera.js";
import { chevron, courseOf, middleOf, roominess, trace } from "./geometry.js";
import { drawLabels } from "./labels.js";
import { drawLetters } from "./letters.js";

const MOST_DOTS = 1200;
const MOST_CROSSES = 300;
const ROUTE_PX = 5.5;
const MOST_WITH_ARROWS = 2;
const ARROW_SPACING = 70;

export function drawOverlay(context, scene) {
  const { geometry, view, palette } = scene;
  const routes = scene.routes.map((route) => onScreen(route, scene));
  const strong = routes.filter((route) => route.strong);
  const dots = dotsIn(geometry, view);
  Object.assign(context, { lineCap: "round", lineJoin: "round" });
  for (const { link, node } of scene.lit) {
    context.globalAlpha = 0.28;
    if (link !== undefined) stroke(context, [courseOf(geometry, view, link)], 18, palette.ink);
    if (node !== undefined) disc(context, pointOf(geometry, view, node), 14, palette.ink);
    context.globalAlpha = 1;
  }
  context.setLineDash([0.1, 6]);
  for (const route of routes.filter((other) => !other.strong))
    stroke(context, [route.courses.flat()], 3.5, route.colour);
  context.setLineDash([]);
  const hovered = routes.find((route) => route.path === scene.hovered);
  context.globalAlpha = hovered?.strong ? 0.3 : 1;
  drawStrongRoutes(context, strong, palette);
  drawTints(context, strong, scene);
  context.globalAlpha = 1;
  if (hovered) {
    drawStrongRoutes(context, [{ ...hovered, width: ROUTE_PX }], palette);
    drawTints(context, [hovered], scene);
  }

  const radius = 1.5 + 2 * roominess(geometry, view);
  const colours = new Map(strong.flatMap((route) => route.nodes.map((node) => [node, route.colour])));
  for (const node of dots) {
    const [point, colour] = [pointOf(geometry, view, node), colours.get(node)];
    const tint = palette[geometry.tints?.key[geometry.tints.nodes[node] - 1]?.colour];
    disc(context, point, radius + (colour || tint ? 2.5 : 0.5), colour ?? tint ?? palette.muted);
    disc(context, point, radius - (colour ? 0 : 1), tint ?? palette.ground);
  }
  for (const node of scene.waypoints) {
    disc(context, pointOf(geometry, view, node), 8, palette.ground);
    disc(context, pointOf(geometry, view, node), 6, palette.ink);
  }
  for (const node of scene.ends) {
    const point = pointOf(geometry, view, node);
    disc(context, point, 10.5, palette.ground);
    disc(context, point, 8.5, palette.ink);
    disc(context, point, 5, palette.ground);
    if (node === scene.target) disc(context, point, 3, palette.ink);
  }
  drawAvoided(context, scene);
  const tagged = hovered ?? (strong.length === 1 ? strong[0] : null);
  if (tagged?.neck) markBottleneck(context, tagged.neck, palette);
  for (const point of pointsOf(scene.bottlenecks, scene)) markBottleneck(context, point, palette);
  const lettered = strong.filter((route) => route.label);
  const letters = lettered.length > MOST_WITH_ARROWS ? drawLetters(context, lettered, palette) : [];
  drawLabels(context, { ...scene, covered: [...scene.covered, ...letters] }, { dots, routes, tagged });
}

/**
 * A route with its nodes' positions, its links' courses in the direction of travel, and its
 * bottleneck's point.
 */
function onScreen(route, { graph, geometry, view, palette }) {
  const nodes = route.path.nodes.map((id) => graph.nodeAt.get(id));
  const links = route.path.links.map((id) => graph.linkAt.get(id));
  // An answer may be a version ahead of the map for a moment.
  const courses = (links.includes(undefined) ? [] : links).map((link, at) => {
    const course = courseOf(geometry, view, link);
    return geometry.from[link] === nodes[at] ? course : course.reverse();
  });
  const narrowest = courses[route.path.links.indexOf(route.path.bottleneck)];
  const neck = narrowest && [middleOf(narrowest).x, middleOf(narrowest).y];
  return { ...route, nodes, links, courses, neck, colour: palette.routes[route.colour] };
}

/** The nodes in view, or none if there are too many to tell apart. */
export function dotsIn({ x, y }, view) {
  const dots = [];
  for (let node = 0; node < x.length && dots.length <= MOST_DOTS; node++) {
    const across = x[node] * view.scale + view.left;
    const down = y[node] * view.scale + view.top;
    if (across >= 0 && across <= view.width && down >= 0 && down <= view.height) dots.push(node);
  }
  return dots.length <= MOST_DOTS ? dots : [];
}

/** Where routes share a link, the earlier ones are wider, so that each shows as a stripe. */
function drawStrongRoutes(context, routes, palette) {
  const widest = new Map();
  const strokes = routes.toReversed().map(({ courses, links, colour, pattern, width = ROUTE_PX }) => {
    const byWidth = Map.groupBy(courses, (_, step) => {
      const over = widest.get(links[step]);
      widest.set(links[step], over ? Math.min(over + Math.max(2, 0.7 * width), 3 * ROUTE_PX) : width);
      return widest.get(links[step]);
    });
    return [...byWidth].map(([wide, stretch]) => ({ stretch, wide, colour, pattern }));
  });
  const layers = strokes.reverse().flat();
  for (const { stretch, wide } of layers) stroke(context, stretch, wide + 4, palette.ground);
  for (const { stretch, wide, colour, pattern } of layers) {
    stroke(context, stretch, pattern ? Math.max(wide, 4) : wide, colour);
    context.setLineDash(pattern === 2 ? [3, 7] : []);
    if (pattern) stroke(context, stretch, 1.5, palette.ground);
    context.setLineDash([]);
  }
  if (routes.length > MOST_WITH_ARROWS) return;
  for (const route of routes) stroke(context, arrowsAlong(route.courses), 1.5, palette.ground);
}

/** A route would hide the colour of its links, so it runs on both sides of it. */
function drawTints(context, routes, { geometry: { tints }, palette }) {
  for (const { courses, links, colour } of tints ? routes : []) {
    const byTint = Map.groupBy(courses, (_, step) => tints.key[tints.links[links[step]] - 1]);
    byTint.delete(undefined);
    const all = [...byTint.values()].flat();
    stroke(context, all, 10.5, colour);
    stroke(context, all, 6, palette.ground);
    for (const [tint, stretch] of byTint) stroke(context, stretch, 4, palette[tint.colour]);
  }
}

function arrowsAlong(courses) {
  let travelled = ARROW_SPACING / 2;
  return courses.map(middleOf).flatMap((middle) => {
    travelled += middle.length;
    if (travelled < ARROW_SPACING) return [];
    travelled = 0;
    return [chevron(middle, 2.2)];
  });
}

function markBottleneck(context, [x, y], palette) {
  context.beginPath();
  trace(context, [
    [x - 7, y],
    [x, y - 7],
    [x + 7, y],
    [x, y + 7],
  ]);
  context.closePath();
  Object.assign(context, { fillStyle: palette.ink, strokeStyle: palette.ground, lineWidth: 3 });
  context.stroke();
  context.fill();
}

/** The points of some nodes, and the middles of some links. */
function pointsOf({ nodes, links }, { geometry, view }) {
  const middles = links.map((link) => middleOf(courseOf(geometry, view, link)));
  return [...nodes.map((node) => pointOf(geometry, view, node)), ...middles.map(({ x, y }) => [x, y])];
}

function drawAvoided(context, scene) {
  const { avoided, view, palette } = scene;
  const inView = pointsOf(avoided, scene).filter(
    ([x, y]) => x > 0 && y > 0 && x < view.width && y < view.height,
  );
  for (const [x, y] of inView.slice(0, MOST_CROSSES)) {
    disc(context, [x, y], 8, palette.danger);
    const cross = [-3, 3].map((reach) => [
      [x - 3, y - reach],
      [x + 3, y + reach],
    ]);
    stroke(context, cross, 2, palette.ground);
  }
}

function stroke(context, courses, width, colour) {
  context.beginPath();
  for (const course of courses) if (course.length) trace(context, course);
  Object.assign(context, { lineWidth: width, strokeStyle: colour });
  context.stroke();
}

function disc(context, [x, y], radius, colour) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fillStyle = colour;
  context.fill();
}
