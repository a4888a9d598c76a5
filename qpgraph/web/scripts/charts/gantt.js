/** Bookings as bars, on a canvas, since there may be many thousands. Each status has a band of lanes. */

import { statusOf } from "../calendar/rows.js";
import { clamp } from "../map/camera.js";

const BANDS = {
  proposed: "Proposed",
  planned: "Planned",
  displaced: "Displaced",
  booked: "Booked",
  hold: "Holds",
};
const TALLEST_LANE = 24;
const LEGIBLE_LANE = 14;
const BAND_GAP = 6;
const NARROWEST_BAR = 3;
const LEAST_FOR_TEXT = { width: 34, height: 13 };

/** `{ bands, bars }` for the rows in view. A bar is a row and its box. */
export function arranged(rows, across, height) {
  const groups = Map.groupBy(
    rows.filter(({ start, end }) => end >= across.low && start <= across.high),
    statusOf,
  );
  const bands = Object.keys(BANDS)
    .filter((status) => groups.has(status))
    .map((status) => ({ status, ...packed(groups.get(status)) }));
  // Where lanes are too many to read, the bands with few stay legible, and the others share the rest.
  let free = height - BAND_GAP * bands.length;
  const even = clamp(free / bands.reduce((sum, band) => sum + band.count, 0), LEGIBLE_LANE, TALLEST_LANE);
  for (const [at, band] of bands.toSorted((a, b) => a.count - b.count).entries()) {
    band.height = Math.min(band.count * even, free / (bands.length - at));
    free -= band.height;
  }
  let top = BAND_GAP / 2;
  const bars = bands.flatMap((band) => {
    band.top = top;
    top += band.height + BAND_GAP;
    const lane = band.height / band.count;
    return band.rows.map((row, at) => {
      const [left, right] = [row.start, row.end].map((moment) => across.at(across.within(moment)));
      const width = Math.max(right - left, NARROWEST_BAR);
      return { row, left, width, top: band.top + band.lanes[at] * lane, height: lane };
    });
  });
  return { bands, bars };
}

/** Gives each row a lane, and uses as few lanes as there are rows under way at once. */
function packed(unsorted) {
  const rows = unsorted.toSorted((a, b) => a.start - b.start || b.end - a.end);
  const byEnd = [...rows.keys()].sort((a, b) => rows[a].end - rows[b].end || a - b);
  const [lanes, free] = [[], []];
  let [count, ended] = [0, 0];
  for (const [at, { start }] of rows.entries()) {
    while (byEnd[ended] < at && rows[byEnd[ended]].end <= start) free.push(lanes[byEnd[ended++]]);
    lanes.push(free.pop() ?? count++);
  }
  return { rows, lanes, count };
}

/** The bar at a point, or one close beside it. */
export function barAt(bars, x, y) {
  const within = (reach) =>
    bars.find(
      ({ left, top, width, height }) =>
        x >= left - reach && x <= left + width + reach && y >= top && y < top + height,
    );
  return within(0) ?? within(3);
}

/** `colour(name)` reads the style sheet, and `labelOf(row)` is the text on a bar that has room for it. */
export function drawGantt(context, { bands, bars }, { across, colour, font, labelOf }) {
  const colours = Object.fromEntries(
    [...Object.keys(BANDS), "late", "panel", "muted"].map((name) => [name, colour(name)]),
  );
  Object.assign(context, {
    font: `500 11px ${font}`,
    textBaseline: "middle",
    textAlign: "right",
    fillStyle: colours.muted,
  });
  for (const { status, top, height, count } of bands) {
    context.fillText(BANDS[status], across.start - 8, top + Math.max(height / count, 12) / 2);
  }
  context.textAlign = "left";
  for (const { row, left, top, width, height } of bars) {
    const status = statusOf(row);
    const ink = colours[row.isLate ? "late" : status];
    const gap = height > 8 ? 2 : height > 3 ? 1 : 0;
    const box = [left, top + gap / 2, width - (width > 5 ? 1 : 0), height - gap];
    context.fillStyle = ink;
    // What holds nothing is hollow. Specks are plain, which is far quicker to draw.
    const isHollow = status === "displaced" || status === "proposed";
    if (height < 6 || (width < 8 && !isHollow)) {
      context.fillRect(...box);
      continue;
    }
    context.beginPath();
    context.roundRect(...box, 3);
    context.globalAlpha = isHollow ? 0.14 : 1;
    context.fill();
    context.globalAlpha = 1;
    context.setLineDash(status === "displaced" ? [4, 3] : []);
    Object.assign(context, { strokeStyle: ink, lineWidth: 1.5 });
    if (isHollow) context.stroke();
    if (width < LEAST_FOR_TEXT.width || height < LEAST_FOR_TEXT.height) continue;
    context.fillStyle = isHollow ? ink : colours.panel;
    context.fillText(shortened(context, labelOf(row), width - 11), left + 5, top + height / 2 + 0.5);
  }
}

function shortened(context, text, width) {
  const share = width / context.measureText(text).width;
  return share >= 1 ? text : `${text.slice(0, Math.max(1, Math.floor(text.length * share) - 2)).trimEnd()}…`;
}
