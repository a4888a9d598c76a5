/** The controls of the question: its two ends, its mode and options, and what it avoids. */

import { button, byId, fill, html, icon } from "../dom.js";
import { endsOf, linkOf, nameOf } from "../graph.js";
import { turnTo, turnToRoutes } from "../map/map.js";
import { state, toggleAvoided, update, watch } from "../state.js";
import { matchingLinks, matchingNodes, searchField } from "./search.js";

export function startForm() {
  for (const end of ["source", "target"]) startEnd(end);
  byId("swap").addEventListener("click", () => update({ source: state.target, target: state.source }));
  byId("clear").addEventListener("click", () => update({ source: "", target: "" }));
  searchField(byId("find"), {
    find: (text) =>
      state.graph ? [...matchingNodes(state.graph, text), ...matchingLinks(state.graph, text)] : [],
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
  watch(["graph", "avoid_link", "avoid_node"], showAvoided);
}

/** Opens the card of a node or link, and brings it into view. */
export function showOnMap({ kind, id }) {
  const link = kind === "link" && linkOf(state.graph, id);
  turnTo(link ? [link.source, link.target] : [id]);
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

function showAvoided() {
  const { graph, avoid_link, avoid_node } = state;
  const chip = (kind, id, text) => {
    const attributes = {
      type: "button",
      "aria-label": `Stop avoiding ${text}`,
      onclick: () => toggleAvoided(kind, id),
    };
    return html("button.chip", attributes, html("span", text), icon("close"));
  };
  const chips = graph && [
    ...avoid_node.map((id) => chip("node", id, nameOf(graph, id))),
    ...avoid_link.map((id) => chip("link", id, linkOf(graph, id) ? endsOf(graph, linkOf(graph, id)) : id)),
  ];
  const reset = button("Avoid nothing", () => update({ avoid_link: [], avoid_node: [] }), { class: "quiet" });
  fill(
    byId("avoided"),
    chips?.length > 0 && [html("span", "What if, without"), chips, chips.length > 1 && reset],
  );
}
