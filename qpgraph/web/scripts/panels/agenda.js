/** The calendar in words: what is displaced, with a button to replan, and what is under way or next. */

import { holdsCapacity, isUnderWay } from "../calendar/load.js";
import { amountOf, statusOf, timesOf, titleOf } from "../calendar/rows.js";
import { button, byId, fill, html } from "../dom.js";
import { pointing } from "../modes/parts.js";
import { post } from "../service.js";
import { state, update, watch } from "../state.js";
import { counted } from "../units.js";
import { writing } from "./writing.js";

const MOST_LISTED = 20;

let reasons = {}; // why the last replan left a booking displaced, by its id
let listed = [];

export function startAgenda() {
  watch(["network"], () => {
    reasons = {};
  });
  watch(["rows"], showDisplaced);
  watch(["rows", "moment"], showAgenda);
}

/** The first few of some rows, each as a button that opens its card. */
export function rowList(rows, noteOn = () => null) {
  const item = (row) => {
    const onclick = () => update({ picked: { kind: "booking", id: row.id } });
    return html(
      "li",
      html(
        "button.route.entry",
        { ...pointing(row), "data-key": row.id, onclick },
        html(`span.swatch.${row.isLate ? "late" : statusOf(row)}`),
        html("span.title", titleOf(row)),
        html("span.amount", row.id),
        html("span.detail", `${timesOf(row)} · ${amountOf(row)}`),
      ),
      noteOn(row),
    );
  };
  const rest = rows.length - MOST_LISTED;
  return html(
    "ol.routes",
    rows.slice(0, MOST_LISTED).map(item),
    rest > 0 && html("li.hint", `and ${rest.toLocaleString("en")} more`),
  );
}

function showDisplaced() {
  const displaced = state.rows.filter((row) => !holdsCapacity(row));
  const outcome = html("div");
  const replan = writing(outcome, async () => {
    const answer = await post(state.network, "replan");
    reasons = answer.reasons;
    showDisplaced();
    const failed = answer.failed.length ? `, and ${answer.failed.length} could not be` : "";
    return `Replanned ${counted(answer.booked.length, "booking")}${failed}`;
  });
  const reasonFor = ({ id }) => Object.hasOwn(reasons, id) && html("p.reason", reasons[id]);
  fill(
    byId("displaced"),
    displaced.length > 0 && [
      html(
        "header",
        html("h2", `${counted(displaced.length, "booking")} displaced`),
        button("Replan", replan, { class: "primary" }),
      ),
      outcome,
      rowList(displaced, reasonFor),
    ],
  );
}

/** The moment moves every second, and seldom changes the lists, which must not vanish under a click. */
function showAgenda() {
  const { moment } = state;
  const rows = moment === null ? [] : state.rows.filter((row) => row.end > moment && holdsCapacity(row));
  const groups = Object.groupBy(rows, (row) => (isUnderWay(row, moment) ? "present" : "later"));
  const { present = [], later = [] } = groups;
  const subject = [state.rows, present.length, later.length];
  if (subject.every((part, at) => part === listed[at])) return;
  listed = subject;
  const section = (heading, some, key) =>
    some.length > 0 && [html("h3", heading), rowList(some.sort((a, b) => a[key] - b[key]))];
  fill(
    byId("agenda"),
    section("Under way at the chosen moment", present, "end"),
    section("Starting later", later, "start"),
  );
}
