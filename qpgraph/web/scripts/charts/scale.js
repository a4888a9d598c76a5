/** Axes: from values to pixels and back, with round ticks. */

import { clamp } from "../map/camera.js";
import { rungOf, written } from "../units.js";

/** An axis is `{ low, high, isLog, ladder }`. `start` and `end` are the pixels of its ends. */
export function scaleOf(axis, start, end) {
  const [bend, unbend] = axis.isLog ? [Math.log, Math.exp] : [Number, Number];
  const [low, span] = [bend(axis.low), bend(axis.high) - bend(axis.low)];
  const at = (value) => start + ((bend(value) - low) / span) * (end - start);
  const within = (value) => clamp(value, axis.low, axis.high);
  return {
    ...axis,
    start,
    end,
    at,
    within,
    valueAt: (pixel) => within(unbend(low + ((pixel - start) / (end - start)) * span)),
    /** `{ pixel, label }` for round values at least `gap` pixels apart. */
    ticks(gap) {
      const ticks = [];
      const isWide = axis.isLog && axis.high > 4 * axis.low;
      for (const value of isWide ? roundValues(axis) : evenValues(axis, Math.abs(end - start) / gap)) {
        const tick = { pixel: at(value), label: value ? written(value, axis.ladder, 8) : "0" };
        if (ticks.every(({ pixel }) => Math.abs(pixel - tick.pixel) > gap - 1)) ticks.push(tick);
      }
      return ticks;
    },
  };
}

/** The roundest come first, and so win where there is no room for all. */
function roundValues({ low, high, ladder }) {
  const values = [];
  for (const digit of [1, 3, 2, 5, 1.5, 4, 7]) {
    for (const rung of ladder) {
      const [first, last] = [low, high].map((end) => clamp(Math.floor(Math.log10(end / rung[1])), -320, 308));
      for (let power = first; power <= last; power++) {
        const value = digit * 10 ** power * rung[1];
        if (value >= low && value <= high && rungOf(value, ladder) === rung) values.push(value);
      }
    }
  }
  return values;
}

function evenValues({ low, high, ladder }, most) {
  const [, one] = rungOf(high, ladder);
  const least = (high - low) / one / Math.max(most, 1);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = [1, 2, 5, 10].find((digit) => digit * power >= least) * power * one;
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) => (first + at) * step);
}
