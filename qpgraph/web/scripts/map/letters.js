/** Writes each route's letter on it, where there are too many routes to tell by colour alone. */

import { middleOf } from "./geometry.js";

const SIDE = 17;
const MOST_LETTERS = 60;

/** A letter goes on the link that the fewest routes share, and is left out where it would cover another. */
export function drawLetters(context, routes, palette) {
  const users = Map.groupBy(
    routes.flatMap((route) => route.links),
    (link) => link,
  );
  const boxes = [];
  const isFree = ([x, y]) =>
    boxes.every(
      ({ left, top }) => Math.max(Math.abs(x - left - SIDE / 2), Math.abs(y - top - SIDE / 2)) > SIDE + 2,
    );
  for (const { courses, links, label, colour } of routes.slice(0, MOST_LETTERS)) {
    const places = courses
      .map((course, step) => ({ ...middleOf(course), shared: users.get(links[step]).length }))
      .sort((a, b) => a.shared - b.shared || b.length - a.length)
      .flatMap(({ x, y, heading, length }) =>
        [0, 0.25, -0.25].map((aside) => [
          x + aside * length * Math.cos(heading),
          y + aside * length * Math.sin(heading),
        ]),
      );
    const [x, y] = places.find(isFree) ?? [];
    if (x === undefined) continue;
    const box = { left: x - SIDE / 2, top: y - SIDE / 2, width: SIDE, height: SIDE };
    boxes.push(box);
    context.beginPath();
    context.roundRect(box.left, box.top, SIDE, SIDE, 5);
    Object.assign(context, { fillStyle: palette.ground, strokeStyle: colour, lineWidth: 2 });
    context.fill();
    context.stroke();
    Object.assign(context, {
      fillStyle: palette.ink,
      font: `700 10px ${palette.font}`,
      textAlign: "center",
      textBaseline: "middle",
    });
    context.fillText(label, x, y + 0.5);
  }
  context.textAlign = "start";
  return boxes;
}
