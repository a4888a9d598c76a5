/** The timeline of bookings and holds, and the slider for the moment that the map shows. */

import { fitSpan, proposedRow, shiftSpan, turnToMoment, zoomSpan } from "../calendar/focus.js";
import { amountOf, onPicked, pickedRow, timesOf, titleOf } from "../calendar/rows.js";
import { arranged, barAt, drawGantt } from "../charts/gantt.js";
import { scaleOf } from "../charts/scale.js";
import { ZONE } from "../clock.js";
import { byId, fill, svg } from "../dom.js";
import { cleared } from "../map/backdrop.js";
import { state, update, watch } from "../state.js";
import { counted } from "../units.js";

const CLICK_PX = 4;

const [canvas, marks, slider, field] = ["bars", "marks", "moment-slider", "moment"].map(byId);
let across = null;
let bars = [];
let summary = "";
let isDrawingDue = false;

export function startTimeline() {
  const actions = {
    earlier: () => shiftSpan(-0.5),
    later: () => shiftSpan(0.5),
    longer: () => zoomSpan(2),
    shorter: () => zoomSpan(0.5),
    "fit-rows": () => fitSpan(),
  };
  for (const [id, act] of Object.entries(actions))
    byId(id).addEventListener("click", () => state.span && act());
  slider.addEventListener("input", () =>
    slideTo(across.start + (slider.value / slider.max) * (across.end - across.start)),
  );
  field.addEventListener("change", takeTyped);
  field.addEventListener("blur", drawMarks);
  listenForPointer();
  watch(["rows", "routes", "span", "picked"], redraw);
  watch(["moment", "now", "hovered"], drawMarks);
  new ResizeObserver(redraw).observe(canvas.parentElement);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
}

function slideTo(pixel) {
  const step = (across.high - across.low) / slider.max;
  turnToMoment(across.within(state.graph.clock.rounded(across.valueAt(pixel), step)));
}

function takeTyped() {
  const text = field.value.trim();
  const [isNow, moment] = [!text || text === "now", state.graph.clock.read(text)];
  const isValid = isNow || (moment >= 0 && moment < Infinity);
  field.setAttribute("aria-invalid", !isValid);
  if (isNow) update({ at: "" });
  else if (isValid) turnToMoment(moment);
  drawMarks();
}

/** A drag moves the moment, a click also picks the bar under it, and the wheel zooms or shifts. */
function listenForPointer() {
  let pressedAt = null;
  const rowAt = ({ offsetX, offsetY }) => barAt(bars, offsetX, offsetY)?.row ?? null;
  const listen = (type, react) =>
    canvas.addEventListener(type, (event) => state.span && across && react(event), { passive: false });
  listen("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    pressedAt = event.offsetX;
    slideTo(event.offsetX);
  });
  listen("pointermove", (event) => {
    if (event.buttons === 1) slideTo(event.offsetX);
    update({ hovered: event.buttons ? null : rowAt(event) });
  });
  listen("pointerleave", () => update({ hovered: null }));
  listen("click", (event) => {
    const row = Math.abs(event.offsetX - pressedAt) < CLICK_PX && rowAt(event);
    if (row?.id) update({ picked: { kind: "booking", id: row.id } });
  });
  listen("wheel", (event) => {
    event.preventDefault();
    const sideways = event.shiftKey ? event.deltaX || event.deltaY : event.deltaX;
    if (event.shiftKey || Math.abs(sideways) > Math.abs(event.deltaY))
      shiftSpan(sideways / (across.end - across.start));
    else zoomSpan(Math.exp(event.deltaY * (event.deltaMode ? 0.05 : 0.002)), across.valueAt(event.offsetX));
  });
}

function redraw() {
  if (isDrawingDue) return;
  isDrawingDue = true;
  requestAnimationFrame(() => {
    isDrawingDue = false;
    drawBars();
    drawMarks();
  });
}

function drawBars() {
  const { width, height, left } = canvas.parentElement.getBoundingClientRect();
  slider.disabled = field.disabled = !state.span;
  if (!width) return;
  const context = cleared(canvas, { width, height });
  if (!state.span) return;
  const rail = slider.parentElement.getBoundingClientRect();
  across = scaleOf({ ...state.span, ladder: [["", 1]] }, rail.left - left, rail.right - left);
  const shown = onPicked(state.rows);
  summary = summaryOf(shown);
  const layout = arranged([...onPicked([proposedRow() ?? []].flat()), ...shown], across, height);
  bars = layout.bars;
  const style = getComputedStyle(canvas);
  const colour = (name) => style.getPropertyValue(`--${name}`);
  drawGantt(context, layout, { across, colour, font: style.fontFamily, labelOf: titleOf });
}

/** What changes while the bars do not: the axis, the moment, and the outline of a bar. */
function drawMarks() {
  const { graph, span, moment, now, hovered } = state;
  if (!span || !across) return;
  const { clock } = graph;
  const line = (kind, x) => svg(`line.${kind}`, { x1: x, x2: x, y1: 0, y2: "100%" });
  const lineAt = (kind, at) => at === across.within(at) && line(kind, across.at(at));
  const ticks = clock.ticks(across, across.end - across.start > 500 ? 96 : 72);
  const outline = (row) => {
    const bar = row && bars.find((one) => one.row === row);
    return (
      bar &&
      svg("rect.outline", {
        x: bar.left - 1,
        y: bar.top,
        width: bar.width + 1,
        height: Math.max(bar.height, 2),
        rx: 4,
      })
    );
  };
  fill(
    byId("grid"),
    ticks.map(({ pixel }) => line("grid", pixel)),
  );
  fill(
    marks,
    clock.hasDates && lineAt("present", now),
    state.view === "schedule" && lineAt("bound", state.schedule?.answer.lower_bound),
    [hovered, pickedRow()].map(outline),
    lineAt("cursor", moment),
  );
  fill(
    byId("axis"),
    svg("line.groove", { x1: across.start, x2: across.end, y1: 12, y2: 12 }),
    ticks.map(({ pixel, label }) => svg("text.tick", { x: pixel, y: 38, "text-anchor": "middle" }, label)),
  );
  slider.value = (slider.max * (across.within(moment) - across.low)) / (across.high - across.low);
  slider.setAttribute("aria-valuetext", clock.write(moment, span.high - span.low));
  if (document.activeElement !== field) {
    field.value = clock.typed(state.at ? moment : clock.rounded(moment, (span.high - span.low) / 10));
    field.setAttribute("aria-invalid", false);
  }
  const fault = field.ariaInvalid === "true" && `Write the moment as in ${clock.typed(moment)}.`;
  byId("timeline-caption").textContent = fault || (hovered?.state ? describe(hovered) : summary);
}

function describe(row) {
  return [row.id, titleOf(row), amountOf(row), timesOf(row)].filter(Boolean).join(" · ");
}

function summaryOf(shown) {
  const { graph, rows, picked } = state;
  const count = (isCounted) => shown.reduce((sum, row) => sum + isCounted(row), 0);
  const [planned, holds] = [count((row) => row.state === "planned"), count((row) => row.kind === "hold")];
  const parts = [
    planned && `${planned.toLocaleString("en")} planned`,
    counted(shown.length - planned - holds, "booking"),
    holds && counted(holds, "hold"),
  ];
  const scope = shown === rows ? "" : ` on this ${picked?.kind}`;
  return `${parts.filter(Boolean).join(", ")}${scope}${graph.clock.hasDates ? ` · ${ZONE} time` : ""}`;
}
