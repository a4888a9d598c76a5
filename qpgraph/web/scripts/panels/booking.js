/** The terms of a booking beside the question, and the button that books the proposed slot. */

import { scaleOf } from "../charts/scale.js";
import { byId, fill } from "../dom.js";
import { slotQuery } from "../modes/earliest.js";
import { bookingSizes, readSize } from "../question.js";
import { post } from "../service.js";
import { state, update, watch } from "../state.js";
import { writing } from "./writing.js";

const [terms, form, slider] = ["terms", "book-form", "size-slider"].map(byId);
const MOMENTS = ["not_before", "end_by"];

export function startBooking() {
  terms.addEventListener("submit", (event) => event.preventDefault());
  terms.addEventListener("change", ({ target: { name, value } }) => {
    if (name)
      update({ [name]: MOMENTS.includes(name) ? state.graph.clock.toService(value.trim()) : value.trim() });
  });
  slider.addEventListener("input", () =>
    update({ size: state.graph.units.typed.size(sizes().valueAt(slider.value), 2) }),
  );
  for (const field of terms.querySelectorAll("[name]")) watch(["graph", field.name], () => showTerm(field));
  watch(["graph", "size", "profile"], showSlider);

  form.addEventListener("submit", writing(byId("book-outcome"), book));
  form.addEventListener("input", showAction);
  watch(["routes", "rows"], showAction);
  watch(["network", "source", "target", "size"], () => fill(byId("book-outcome")));
}

/** New versions arrive at any time, and must not wipe what is being typed. */
function showTerm(field) {
  if (!state.graph) return;
  const { clock } = state.graph;
  const isMoment = MOMENTS.includes(field.name);
  const text = isMoment ? clock.fromService(state[field.name]) : state[field.name];
  if (field.dataset.shown !== text) field.value = text;
  field.dataset.shown = text;
  if (isMoment) field.title = `Write ${clock.example}`;
  if (field.name === "not_before") field.placeholder = clock.hasDates ? "now" : "0";
}

function sizes() {
  const [low, high] = bookingSizes();
  return scaleOf({ low, high, isLog: true }, 0, Number(slider.max));
}

function showSlider() {
  slider.disabled = !state.graph;
  if (!state.graph) return;
  const { value, fault } = readSize();
  terms.elements.size.setAttribute("aria-invalid", Boolean(state.size && fault));
  slider.setAttribute("aria-valuetext", state.size);
  // The slider rounds what it writes, and would stick if it were set back to that.
  if (document.activeElement !== slider) slider.value = sizes().at(sizes().within(value ?? 0));
}

function showAction() {
  const slot = state.view === "calendar" && state.routes[0]?.path;
  const name = form.elements.name.value.trim();
  form.hidden = !slot;
  byId("book").disabled = slot?.meets_deadline === false;
  byId("book").textContent = name && state.rows.some((row) => row.id === name) ? "Book anew" : "Book";
}

async function book() {
  const { network, graph } = state;
  const fields = {
    ...slotQuery(),
    max_hops: state.max_hops && Number(state.max_hops),
    id: form.elements.name.value.trim(),
  };
  const { id, start, end } = await post(network, "bookings", fields);
  form.reset();
  return `Booked ${id}: ${graph.clock.between(start, end)}`;
}
