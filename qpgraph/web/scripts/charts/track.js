/** The slider's track: a stretch for each route, with the breakpoints between them. */

import { svg } from "../dom.js";

const MIDDLE = 32;

export function sliderTrack(across, spans, write) {
  const stretches = spans.length ? spans : [{ from: 0, to: Infinity, colour: "other" }];
  let written = -Infinity;
  const breakpoint = ({ from }) => {
    const x = across.at(from);
    if (x - written < 56) return null;
    written = x;
    return svg("text.mark", { x, y: MIDDLE - 17, "text-anchor": "middle" }, write(from));
  };
  const stretch = ({ from, to, colour, label, strong }) => {
    const [x, end] = [from, to].map((value) => across.at(across.within(value)));
    return svg(
      `g.stretch.route-${colour}${strong ? ".strong" : ""}`,
      svg("rect", { x: x + 1, y: MIDDLE - 8, width: Math.max(1, end - x - 2), height: 16, rx: 4 }),
      label &&
        end - x > 18 &&
        svg("text", { x: (x + end) / 2, y: MIDDLE + 4, "text-anchor": "middle" }, label),
    );
  };
  const tick = ({ pixel, label }) =>
    svg("text.tick", { x: pixel, y: MIDDLE + 27, "text-anchor": "middle" }, label);
  return [stretches.map(stretch), spans.slice(1).map(breakpoint), across.ticks(80).map(tick)];
}
