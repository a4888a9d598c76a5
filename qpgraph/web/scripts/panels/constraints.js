/** The constraints beside the question: fields to set them, and a chip for each that is set. */

import { button, byId, fill, html, icon } from "../dom.js";
import { endsOf, linkOf, nameOf } from "../graph.js";
import { state, toggle, update, watch } from "../state.js";
import { matchingLinks, matchingNodes, matchingTags, searchField } from "./search.js";

const BOUNDS = {
  min_capacity: "capacity ≥",
  max_lead: "delay ≤",
  max_hops: "links ≤",
  min_rate: "rate ≥",
  max_rate: "rate ≤",
};
const form = byId("bounds");

export function startConstraints() {
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("change", ({ target }) => update({ [target.name]: target.value.trim() }));
  for (const key of Object.keys(BOUNDS)) {
    watch([key], () => {
      form.elements[key].value = state[key];
    });
  }
  startList("also-from", [matchingNodes], () => "more_sources");
  startList("via", [matchingNodes], () => "via");
  startList("avoid", [matchingTags, matchingNodes, matchingLinks], (kind) => `avoid_${kind}`);
  watch(["graph", "view", "more_sources", "via", ...Object.keys(BOUNDS)], showRequired);
  watch(["graph", "avoid_link", "avoid_node", "avoid_tag"], showAvoided);
}

/** A search field that adds what is chosen to a list of the question. */
function startList(id, finders, keyFor) {
  searchField(byId(id), {
    find: (text) => (state.graph ? finders.flatMap((find) => find(state.graph, text)) : []),
    choose: (match) =>
      match && !state[keyFor(match.kind)].includes(match.id) && toggle(keyFor(match.kind), match.id),
    resting: () => "",
  });
}

function chip(text, label, onclick) {
  return html(
    "button.chip",
    { type: "button", "aria-label": label, onclick },
    html("span", text),
    icon("close"),
  );
}

function showRequired() {
  const { graph } = state;
  const removable = (text, remove) => chip(text, `Remove: ${text}`, remove);
  const ofNodes = (key, word) =>
    state[key].map((id) => removable(`${word} ${nameOf(graph, id)}`, () => toggle(key, id)));
  const ofBound = ([key, words]) =>
    state[key] &&
    (state.view === "calendar" || !key.endsWith("_rate")) &&
    removable(`${words} ${state[key]}`, () => update({ [key]: "" }));
  fill(
    byId("required"),
    graph && [
      ofNodes("more_sources", "also from"),
      ofNodes("via", "via"),
      Object.entries(BOUNDS).map(ofBound),
    ],
  );
}

function showAvoided() {
  const { graph, avoid_link, avoid_node, avoid_tag } = state;
  const avoided = (kind, id, text) => chip(text, `Stop avoiding ${text}`, () => toggle(`avoid_${kind}`, id));
  const chips = graph && [
    ...avoid_tag.map((tag) => avoided("tag", tag, tag)),
    ...avoid_node.map((id) => avoided("node", id, nameOf(graph, id))),
    ...avoid_link.map((id) => avoided("link", id, linkOf(graph, id) ? endsOf(graph, linkOf(graph, id)) : id)),
  ];
  const reset = button("Avoid nothing", () => update({ avoid_link: [], avoid_node: [], avoid_tag: [] }));
  fill(
    byId("avoided"),
    chips?.length > 0 && [html("span", "What if, without"), chips, chips.length > 1 && reset],
  );
}
