/** Finds what lies under the pointer. */

import { courseOf, forLinksIn, roominess } from "./geometry.js";

const LINK_REACH = 8;
const LANES_REACH = 60;

/**
 * `{ node }`, `{ link }` or null. A node wins, by a reach that shrinks as nodes crowd together. Where they
 * are too crowded to draw, only the links in `onRoute` can be meant.
 */
export function pickAt(geometry, view, [x, y], onRoute) {
  const room = roominess(geometry, view);
  const isCrowded = room < 0.15;
  const node = nearestNode(geometry, view, x, y, isCrowded ? 12 : 4 + 8 * room);
  if (node && !isCrowded) return node;
  let best = { distance: LINK_REACH };
  const around = [x - LANES_REACH, y - LANES_REACH, x + LANES_REACH, y + LANES_REACH];
  forLinksIn(geometry, view, around, (link) => {
    if (isCrowded && node && !onRoute.has(link)) return;
    const distance = distanceTo(courseOf(geometry, view, link), x, y);
    if (distance < best.distance) best = { distance, link };
  });
  return best.link === undefined ? node : { link: best.link };
}

function nearestNode({ x, y }, view, across, down, reach) {
  let best = null;
  let least = reach * reach;
  for (let node = 0; node < x.length; node++) {
    const square =
      (x[node] * view.scale + view.left - across) ** 2 + (y[node] * view.scale + view.top - down) ** 2;
    if (square < least) [best, least] = [{ node }, square];
  }
  return best;
}

function distanceTo(course, x, y) {
  const distances = course.slice(1).map(([bx, by], at) => {
    const [ax, ay] = course[at];
    const [dx, dy] = [bx - ax, by - ay];
    const along = Math.min(1, Math.max(0, ((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy) || 0));
    return Math.hypot(ax + dx * along - x, ay + dy * along - y);
  });
  return Math.min(...distances);
}
