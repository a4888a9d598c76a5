/** Draws every link in view. */

import { chevron, courseOf, forLinksIn, GRADES, middleOf, roominess, trace } from "./geometry.js";

// One path of many thousand segments takes far longer to fill than many short ones.
const LINKS_PER_STROKE = 64;

export function drawLinks(context, geometry, view, palette) {
  const room = roominess(geometry, view);
  const byGrade = Array.from({ length: GRADES }, () => []);
  const byTint = geometry.tints?.key.map(() => []) ?? [];
  const closed = [];
  forLinksIn(geometry, view, [-40, -40, view.width + 40, view.height + 40], (link) => {
    const tint = geometry.tints?.links[link];
    (geometry.closed[link] ? closed : tint ? byTint[tint - 1] : byGrade[geometry.grade[link]]).push(link);
  });
  const stroke = (links, width, colour) => {
    Object.assign(context, { lineWidth: width, strokeStyle: colour, lineJoin: "round" });
    for (let first = 0; first < links.length; first += LINKS_PER_STROKE) {
      context.beginPath();
      for (const link of links.slice(first, first + LINKS_PER_STROKE)) {
        const course = courseOf(geometry, view, link);
        trace(context, course);
        const middle = room > 0.4 && geometry.oneWay[link] && middleOf(course);
        if (middle.length > 30) trace(context, chevron(middle, 2 + width * 0.6));
      }
      context.stroke();
    }
  };
  for (const [grade, links] of byGrade.entries()) {
    stroke(links, geometry.widths[grade] * (0.4 + 0.6 * room), room < 0.25 ? palette.fineLink : palette.link);
  }
  for (const [at, tinted] of byTint.entries()) {
    const { colour, isDashed } = geometry.tints.key[at];
    context.setLineDash(isDashed ? [6, 4] : []);
    for (const [grade, links] of Map.groupBy(tinted, (link) => geometry.grade[link])) {
      stroke(links, (geometry.widths[grade] + 1.5) * (0.5 + 0.5 * room), palette[colour]);
    }
  }
  context.setLineDash([4, 4]);
  stroke(closed, 1.5, palette.muted);
  context.setLineDash([]);
}
