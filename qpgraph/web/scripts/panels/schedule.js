/** Plans a file of transfers together, shows the plan and its bound, and books it on request. */

import { button, byId, facts, fill, html, problemNote } from "../dom.js";
import { refresh } from "../following.js";
import { endsOf, linkOf, nameOf, nodeOf } from "../graph.js";
import { headline, momentFigure } from "../modes/parts.js";
import { Problem, postFile } from "../service.js";
import { state, update, watch } from "../state.js";
import { counted } from "../units.js";
import { rowList } from "./agenda.js";
import { showOnMap } from "./form.js";
import { toast } from "./toast.js";
import { tokenRemedy } from "./token.js";

const MOST_NAMED = 12;

const [form, chooser, report] = ["transfers", "transfers-file", "plan"].map(byId);
const INVITATION = byId("transfers-name").textContent;
let file = null;
let latest = 0;

export function startSchedule() {
  byId("choose-transfers").addEventListener("click", () => {
    chooser.value = "";
    chooser.click();
  });
  form.addEventListener("change", ({ target }) => {
    if (target === chooser) takeTransfers([...chooser.files]);
    else if (file && !state.schedule?.answer.booked) plan();
  });
  watch(["network"], discard);
}

export function takeTransfers(files) {
  if (files.length > 1) return toast("Give one file of transfers");
  if (!files.length) return;
  [file] = files;
  byId("transfers-name").textContent = file.name;
  plan();
}

function discard() {
  [file, latest] = [null, latest + 1];
  byId("transfers-name").textContent = INVITATION;
  update({ schedule: null });
  const advice =
    "They are fitted around what is booked, and you see the plan before any of it is. Further columns may give id, not_before, deadline, min_rate, max_rate and constraints.";
  fill(report, html("div.hint", html("h2", "Many transfers, planned together"), html("p", advice)));
}

/** A later plan supersedes an earlier one. The service plans anew when it books, on the calendar as it is by then. */
async function plan({ book = false } = {}) {
  const turn = ++latest;
  const options = Object.fromEntries(new FormData(form));
  const before = book ? state.schedule : null;
  update({ schedule: before });
  fill(
    report,
    html(
      "p.loading",
      { role: "status" },
      `${book ? "Booking" : "Planning"}, for up to ${options.time_limit} s…`,
    ),
  );
  try {
    const answer = await postFile(state.network, "schedule", file, { ...options, book });
    if (book) toast(`Booked as version ${answer.version}`);
    if (book) await refresh();
    if (turn !== latest) return;
    update({ schedule: scheduleOf(answer), at: "" });
    fill(report, reportOf(state.schedule));
  } catch (problem) {
    if (!(problem instanceof Problem)) throw problem;
    if (turn === latest) fill(report, problemNote(problem), tokenRemedy(problem), before && reportOf(before));
  }
}

/** Once a plan is booked, its rows are among the bookings. */
function scheduleOf(answer) {
  const placed = answer.bookings
    .filter(({ status }) => status !== "unreachable")
    .map((row) => ({ ...row, kind: "booking", state: "planned", isLate: row.status === "late" }));
  const idsOf = (kind) => answer.bottlenecks.filter((one) => one.kind === kind).map(({ id }) => id);
  return {
    answer,
    rows: answer.booked ? [] : placed,
    bottlenecks: { links: idsOf("link"), nodes: idsOf("node") },
  };
}

function reportOf({ answer, rows }) {
  const { late, unreachable, booked, bottlenecks, notes } = answer;
  const count = answer.bookings.length - unreachable.length;
  const isBookable = count > 0 && !late.length && !unreachable.length;
  const named =
    unreachable.slice(0, MOST_NAMED).join(", ") + (unreachable.length > MOST_NAMED ? " and others" : "");
  const known = new Set(state.graph.bookings?.map(({ id }) => id));
  const moved = rows.filter(({ id }) => known.has(id)).length;
  return [
    moved > 0 && html("p.caveat", `This would replace ${counted(moved, "booking")} of the same name.`),
    notes.map((note) => html("p.caveat", note)),
    count > 0 && figuresOf(answer, count),
    html(
      "div.actions",
      !booked && button("Book all", () => plan({ book: true }), { class: "primary", disabled: !isBookable }),
      button(booked ? "Done" : "Discard", discard),
    ),
    !isBookable &&
      html("p.hint", "A plan is booked whole, so every transfer needs a route that meets its deadline."),
    unreachable.length > 0 && [
      html("h3", `${counted(unreachable.length, "transfer")} with no route`),
      html("p.problem", named),
    ],
    late.length > 0 && [
      html("h3", `${counted(late.length, "transfer")} late`),
      rowList(rows.filter((row) => row.isLate)),
    ],
    bottlenecks.length > 0 && [
      html("h3", "Bottlenecks, and their shares of the bound"),
      html("ul.steps", bottlenecks.map(bottleneckItem)),
    ],
  ];
}

function figuresOf({ objective, booked, start, value, lower_bound, gap, optimal }, count) {
  const { clock, units } = state.graph;
  const [ending, taking] =
    objective === "makespan" ? ["The last ends at", "In all"] : ["Their mean end is", "On average"];
  const verdict = optimal
    ? "Proved: no plan does better"
    : `No plan does better than ${clock.write(lower_bound, value - start)}`;
  return [
    headline(
      `${counted(count, "transfer")} ${booked ? "booked" : "planned"}. ${ending}`,
      momentFigure(clock.write(value, value - start)),
      verdict,
      { id: "plan-figure" },
    ),
    facts(
      [taking, units.time(value - start)],
      ["Lower bound", units.time(lower_bound - start)],
      ["Gap", gap === null ? "unknown" : percent(gap)],
    ),
  ];
}

const percent = (share) => `${Number((100 * share).toFixed(share < 0.1 ? 1 : 0))}%`;

function bottleneckItem({ kind, id, limit, share }) {
  const { graph } = state;
  const row = (kind === "link" ? linkOf : nodeOf)(graph, id);
  if (!row) return null;
  const way = { capacity_in: " in", capacity_out: " out" }[limit] ?? "";
  return html(
    "li",
    html(
      "button.row",
      { type: "button", onclick: () => showOnMap({ kind, id }) },
      html(
        "span",
        kind === "link" ? endsOf(graph, row) : nameOf(graph, id),
        html("span.diamond", { "aria-hidden": "true" }),
      ),
      html("small", `${graph.units.capacity(row[limit])}${way} · ${percent(share)}`),
    ),
  );
}
