/** The shapes of links, in plain arrays that a worker can be given. A course is a list of screen points. */

import { clamp, pointOf } from "./camera.js";

export const GRADES = 7;
const LANE_PX = 9;

/** Each link gets a lane among those between the same nodes, and a grade of width by its capacity. */
export function geometryOf({ links, from, to }, { x, y, typical }) {
  const pairOf = (link) => Math.min(from[link], to[link]) * x.length + Math.max(from[link], to[link]);
  const counts = new Map();
  const lane = new Float32Array(links.length);
  for (const link of lane.keys()) {
    lane[link] = counts.get(pairOf(link)) ?? 0;
    counts.set(pairOf(link), lane[link] + 1);
  }
  for (const link of lane.keys()) {
    if (from[link] === to[link]) continue;
    lane[link] = (lane[link] - (counts.get(pairOf(link)) - 1) / 2) * Math.sign(to[link] - from[link]);
  }
  const degree = new Uint32Array(x.length);
  for (const ends of [from, to]) for (const node of ends) degree[node] += 1;
  const capacities = capacityRange(links);
  const grade = new Uint8Array(links.map((link) => gradeOf(link.capacity, capacities)));
  const closed = new Uint8Array(links.map((link) => !link.up || link.capacity === 0));
  const oneWay = new Uint8Array(links.map((link) => !link.duplex));
  const widths = widthsFor(grade, links.length / counts.size);
  return { x, y, typical, degree, from, to, lane, grade, closed, oneWay, capacities, widths };
}

/** The width of each grade. All are thinner where most links are wide, or come several to a pair. */
function widthsFor(grades, linksPerPair) {
  const extra = (grade) => 4.5 * (grade / (GRADES - 1)) ** 1.5;
  const meanExtra = grades.reduce((sum, grade) => sum + extra(grade), 0) / grades.length;
  const thinning = Math.min(1, 2.2 / (meanExtra * linksPerPair)) || 1;
  return Array.from({ length: GRADES }, (_, grade) => 1 + extra(grade) * thinning);
}

/** The least, middle and greatest capacity, leaving out the odd extremes of a large network. */
function capacityRange(links) {
  const sorted = new Float64Array(links.map((link) => link.capacity)).filter((value) => value > 0).sort();
  const odd = sorted.length > 1000 ? Math.floor(sorted.length * 0.01) : 0;
  const distinct = [...new Set(sorted.subarray(odd, sorted.length - odd))];
  return [...new Set([distinct[0], distinct[distinct.length >> 1], distinct.at(-1)])].filter(Boolean);
}

export function gradeOf(capacity, capacities) {
  if (capacities.length < 2) return capacity === null && capacities.length ? GRADES - 1 : 2;
  const share =
    Math.log((capacity ?? Infinity) / capacities[0]) / Math.log(capacities.at(-1) / capacities[0]);
  return Math.round(clamp(share, 0, 1) * (GRADES - 1));
}

/** From 0, where links are specks, to 1, where each has room of its own. */
export function roominess(geometry, view) {
  return clamp((geometry.typical * view.scale) / 70, 0, 1);
}

/** Calls `visit` with each link that may touch a rectangle of the screen. */
export function forLinksIn({ x, y, from, to }, view, [left, top, right, bottom], visit) {
  const [west, east] = [(left - view.left) / view.scale, (right - view.left) / view.scale];
  const [north, south] = [(top - view.top) / view.scale, (bottom - view.top) / view.scale];
  for (let link = 0; link < from.length; link++) {
    const a = from[link];
    const b = to[link];
    if ((x[a] < west && x[b] < west) || (x[a] > east && x[b] > east)) continue;
    if ((y[a] < north && y[b] < north) || (y[a] > south && y[b] > south)) continue;
    visit(link);
  }
}

/** A link's course from its source. Parallel links run side by side, and a self-loop is a ring. */
export function courseOf(geometry, view, link) {
  const start = pointOf(geometry, view, geometry.from[link]);
  const end = pointOf(geometry, view, geometry.to[link]);
  const gap = LANE_PX * roominess(geometry, view);
  if (geometry.from[link] === geometry.to[link]) return ring(start, gap * (1.5 + 0.6 * geometry.lane[link]));
  const [dx, dy] = [end[0] - start[0], end[1] - start[1]];
  const length = Math.sqrt(dx * dx + dy * dy);
  const aside = (geometry.lane[link] * Math.min(gap, length / 3)) / length;
  if (!(Math.abs(aside * length) > 0.6)) return [start, end];
  const ramp = Math.min(0.3, Math.abs(aside) * 3);
  const at = (along) => [start[0] + dx * along - dy * aside, start[1] + dy * along + dx * aside];
  return [start, at(ramp), at(1 - ramp), end];
}

function ring([x, y], radius) {
  const angles = Array.from({ length: 18 }, (_, step) => (step / 17) * 2 * Math.PI);
  return angles.map((angle) => [x + radius * Math.sin(angle), y - radius + radius * Math.cos(angle)]);
}

/** The middle of a course, and its heading and length there. */
export function middleOf(course) {
  const [[ax, ay], [bx, by]] = course.slice(course.length / 2 - 1);
  const [dx, dy] = [bx - ax, by - ay];
  return { x: ax + dx / 2, y: ay + dy / 2, heading: Math.atan2(dy, dx), length: Math.hypot(dx, dy) };
}

export function trace(context, course) {
  context.moveTo(course[0][0], course[0][1]);
  for (let at = 1; at < course.length; at++) context.lineTo(course[at][0], course[at][1]);
}

/** An arrowhead around a point. */
export function chevron({ x, y, heading }, size) {
  const [dx, dy] = [Math.cos(heading) * size, Math.sin(heading) * size];
  const tip = [x + dx / 2, y + dy / 2];
  return [[x - dx / 2 - dy, y - dy / 2 + dx], tip, [x - dx / 2 + dy, y - dy / 2 - dx]];
}
