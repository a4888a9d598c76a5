/** Derives what the calendar shows: its rows, the span of time in view, and the moment of the map. */

import { clamp } from "../map/camera.js";
import { state, update, watch } from "../state.js";

const TICK_MS = 1000;
const NEAR = 20; // lengths of a typical booking
const MARGIN = 0.04;
// The span keeps still while its content fills this much of it.
const LEAST_FILL = 0.4;

let isFitting = true; // until the user moves the span
let sources = [];

export function followCalendar() {
  const tick = () => state.graph && state.view !== "routes" && update({ now: state.graph.clock.now() });
  setInterval(() => document.hidden || tick(), TICK_MS);
  watch(["graph", "view"], tick);
  watch(["network", "view", "schedule", "not_before"], () => {
    isFitting = true;
    update({ span: null });
  });
  watch(["graph", "view", "schedule"], gatherRows);
  watch(["rows", "routes", "span"], () => {
    if (!state.graph?.bookings || state.view === "routes") return update({ span: null });
    if (!state.span || (isFitting && !isWellFilled(state.span, extentOfInterest()))) {
      update({ span: around(extentOfInterest()) });
    }
  });
  watch(["span", "at", "now"], () => {
    const { span, at, now } = state;
    const chosen = at ? state.graph?.clock.read(at) : Number.NaN;
    const usual = () =>
      now >= span.low && now <= span.high ? now : clamp(extentOfInterest().low, span.low, span.high);
    update({ moment: span && (Number.isFinite(chosen) ? chosen : usual()) });
  });
}

function gatherRows() {
  const bookings = state.view === "routes" ? null : state.graph?.bookings;
  const planned = state.view === "schedule" ? state.schedule?.rows : null;
  if (bookings === sources[0] && planned === sources[1]) return;
  sources = [bookings, planned];
  const rows = new Map([...(bookings ?? []), ...(planned ?? [])].map((row) => [row.id, row]));
  update({ rows: [...rows.values()] });
}

export const proposedRow = () => (state.view === "calendar" ? state.routes[0]?.path : undefined);

function extentOf(rows) {
  const extent = { low: Infinity, high: -Infinity };
  for (const { start, end } of rows) {
    extent.low = Math.min(extent.low, start);
    extent.high = Math.max(extent.high, end);
  }
  return extent;
}

/** A schedule; or else the proposed slot and what is near it; or else what has not ended; or else all. */
function extentOfInterest() {
  const { rows, now, graph } = state;
  const planned = rows.filter((row) => row.state === "planned");
  if (planned.length) return extentOf(planned);
  const coming = rows.filter((row) => row.end > now);
  if (proposedRow()) return surroundings(proposedRow(), coming);
  if (rows.length) return extentOf(coming.length ? coming : rows);
  return { low: now, high: now + graph.clock.usualSpan };
}

/** What is far off, or a long hold, would shrink the slot to a speck, so it is left out or sticks out. */
function surroundings(slot, rows) {
  const lengths = Float64Array.from(
    rows.filter((row) => row.kind !== "hold"),
    (row) => row.end - row.start,
  ).sort();
  const reach = NEAR * Math.max(slot.end - slot.start, lengths[lengths.length >> 1] ?? 0);
  return extentOf([
    slot,
    ...rows.filter((row) => row.start > slot.start - reach && row.end < slot.end + reach),
  ]);
}

function isWellFilled(span, { low, high }) {
  const fitted = around({ low, high });
  return (
    low >= span.low && high <= span.high && fitted.high - fitted.low >= LEAST_FILL * (span.high - span.low)
  );
}

/** Floats cannot tell apart the pixels of a span that is much shorter. */
const shortestAt = (moment) => Math.max(state.graph.clock.shortest, Math.abs(moment) * 1e-12);

function around({ low, high }) {
  const length = Math.max(high - low, shortestAt(high));
  return { low: Math.max(0, low - length * MARGIN), high: low + length * (1 + 2 * MARGIN) };
}

function moveTo(low, length) {
  isFitting = false;
  update({ span: { low: Math.max(0, low), high: Math.max(0, low) + length } });
}

/** Shows `factor` times as much, with the moment `fixed` staying where it is. */
export function zoomSpan(factor, fixed = clamp(state.moment, state.span.low, state.span.high)) {
  const { low, high } = state.span;
  const length = clamp((high - low) * factor, shortestAt(high), 1e30);
  moveTo(fixed - ((fixed - low) * length) / (high - low), length);
}

/** Moves by a share of the span's length. */
export function shiftSpan(share) {
  const { low, high } = state.span;
  moveTo(low + share * (high - low), high - low);
}

/** Shows all that there is, or only these rows. */
export function fitSpan(rows = state.rows) {
  const { low, high } = around(rows.length ? extentOf(rows) : extentOfInterest());
  moveTo(low, high - low);
}

/** Sets the moment of the map, and brings it into view. */
export function turnToMoment(moment) {
  const { span, graph } = state;
  const length = span.high - span.low;
  if (moment < span.low || moment > span.high) moveTo(moment - length / 2, length);
  update({ at: graph.clock.toService(graph.clock.typed(moment)) });
}
