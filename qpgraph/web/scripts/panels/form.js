/** The controls of the question: the view, its two ends, its mode and options. */

import { byId } from "../dom.js";
import { linkOf, nameOf } from "../graph.js";
import { turnTo, turnToRoutes } from "../map/map.js";
import { state, update, watch } from "../state.js";
import { matchingBookings, matchingLinks, matchingNodes, searchField } from "./search.js";

export function startForm() {
  for (const end of ["source", "target"]) startEnd(end);
  byId("swap").addEventListener("click", () => update({ source: state.target, target: state.source }));
  byId("clear").addEventListener("click", () => update({ source: "", target: "" }));
  searchField(byId("find"), {
    find: (text) =>
      state.graph
        ? [
            ...matchingNodes(state.graph, text),
            ...matchingLinks(state.graph, text),
            ...matchingBookings(state.rows, text),
          ]
        : [],
    choose: (match) => match && showOnMap(match),
    resting: () => "",
  });

  const options = byId("options");
  options.addEventListener("submit", (event) => event.preventDefault());
  options.addEventListener("change", ({ target }) => update({ [target.name]: target.value.trim() }));
  for (const key of ["mode", "model", "deadline", "disjoint"]) {
    watch([key], () => {
      options.elements[key].value = state[key];
      options.dataset.mode = state.mode;
    });
  }

  byId("views").addEventListener("change", ({ target }) => update({ view: target.value }));
  watch(["view"], () => {
    document.body.dataset.view = state.view;
    byId("views").querySelector(`[value=${state.view}]`).checked = true;
  });
}

/** Opens the card of a node, link or booking, and brings it into view. */
export function showOnMap({ kind, id }) {
  const link = kind === "link" && linkOf(state.graph, id);
  const booking = kind === "booking" && state.rows.find((row) => row.id === id);
  turnTo(link ? [link.source, link.target] : booking ? booking.nodes : [id]);
  update({ picked: { kind, id } });
}

function startEnd(end) {
  const input = byId(end);
  const resting = () => (state.graph ? nameOf(state.graph, state[end]) : "");
  searchField(input, {
    find: (text) => (state.graph ? matchingNodes(state.graph, text) : []),
    choose(match) {
      turnToRoutes();
      update({ [end]: match?.id ?? "" });
    },
    resting,
  });
  watch(["graph", end], () => {
    input.disabled = !state.graph;
    if (input.getAttribute("aria-expanded") !== "true" && input.value !== resting()) input.value = resting();
  });
}
