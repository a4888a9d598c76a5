/** The calendar's parts of a card: a booking or hold, a link's use over time, and the form for a hold. */

import { fitSpan, turnToMoment } from "../calendar/focus.js";
import { usageOf } from "../calendar/load.js";
import { amountOf, statusOf } from "../calendar/rows.js";
import { usageCharts } from "../charts/usage.js";
import { button, facts, fill, html, textField } from "../dom.js";
import { viaOf } from "../modes/parts.js";
import { applyChanges } from "../service.js";
import { state, watch } from "../state.js";
import { savedAs, writing } from "./writing.js";

const REMARKS = {
  displaced: "It no longer fits the network, and holds nothing until it is replanned.",
  planned: "Part of the schedule, which is not booked yet.",
};

let usage = null; // the charts of the open card: { element, link, rows, steps }

export function startUsage() {
  watch(["rows", "span", "moment"], drawUsage);
}

export function bookingBody(row) {
  const { name, clock, units } = state.graph;
  const [length, status, outcome] = [row.end - row.start, statusOf(row), html("div")];
  const zoom = () => {
    fitSpan([{ start: row.start - length / 2, end: row.end + length / 2 }]);
    turnToMoment(clock.rounded(row.start + length / 2, length / 10));
  };
  const cancel = writing(outcome, async () => {
    await applyChanges(name, [{ op: "cancel", booking: row.id }]);
    return `Cancelled ${row.id}`;
  });
  return html(
    "div.editor",
    REMARKS[status] && html("p.hint", REMARKS[status]),
    facts(
      ["Starts", clock.write(row.start, length)],
      ["Ends", clock.write(row.end, length)],
      ["Takes", units.time(length)],
    ),
    html("p", amountOf(row)),
    status !== "hold" && html("p.hint", viaOf(row)),
    outcome,
    html(
      "div.actions",
      button("Zoom to it", zoom),
      status !== "planned" && button(`Cancel ${row.kind}`, cancel, { class: "danger" }),
    ),
  );
}

/** Charts that follow the timeline by themselves, so that the card around them can stay as it is. */
export function linkUsage(link) {
  usage = { element: html("div"), link };
  drawUsage();
  return usage.element;
}

function drawUsage() {
  if (!usage || !state.span || state.picked?.id !== usage.link.id) return;
  if (usage.rows !== state.rows)
    Object.assign(usage, { rows: state.rows, steps: usageOf(usage.link, state.rows) });
  fill(usage.element, usageCharts(usage.link, usage.steps));
}

export function holdForm(link) {
  const { name, clock } = state.graph;
  const fields = {
    start: textField("start", "", clock.hasDates ? "now" : "0"),
    end: textField("end", "", clock.hasDates ? "in 2 h" : ""),
    rate: textField("rate", "", "all of it"),
    id: textField("id", "", "optional"),
  };
  fields.end.required = true;
  const outcome = html("div");
  const hold = async () => {
    const [start, end, rate, id] = Object.values(fields).map(({ value }) => value.trim() || undefined);
    const moments = { start: start && clock.toService(start), end: end && clock.toService(end) };
    const applied = await applyChanges(name, [{ op: "hold", link: link.id, id, rate, ...moments }]);
    form.reset();
    return savedAs(applied);
  };
  const form = html(
    "form.editor",
    { onsubmit: writing(outcome, hold) },
    html("div.fields", html("label", "From", fields.start), html("label", "Until", fields.end)),
    html(
      "div.fields",
      html("label", "Rate", fields.rate),
      html("label", "Name", fields.id),
      html("button.primary", { type: "submit" }, "Hold"),
    ),
    clock.hasDates && html("p.hint", `Write times as ${clock.example}.`),
    outcome,
  );
  return form;
}
