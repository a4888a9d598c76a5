/** The answer in words, and the links of its route one by one. */

import { byId, fill, html, problemNote } from "../dom.js";
import { linkOf, nameOf, valuesOf } from "../graph.js";
import { presentMode } from "../modes/index.js";
import { isConstrained, readSize } from "../question.js";
import { state, watch } from "../state.js";
import { showOnMap } from "./form.js";

const FEW_STEPS = 30;
const NOT_PROVED = "Not proved: the search stopped at its limit, so there may be a better answer.";
const unfolded = new Map(); // the user's choice, by a route's letter
let listed = [];

export function startReport() {
  watch(["graph", "routes", "source", "target"], () => {
    const isUnproved = state[presentMode().reply]?.answer?.optimal === false;
    fill(
      byId("report"),
      state.graph && state.view !== "schedule" && [isUnproved && html("p.caveat", NOT_PROVED), report()],
    );
    showSteps();
  });
  watch(["busy"], () => byId("report").setAttribute("aria-busy", state.busy));
}

function report() {
  const mode = presentMode();
  const reply = state[mode.reply];
  const hint = (title, text) => html("div.hint", html("h2", title), html("p", text));
  if (!state.source) return hint("Where from?", "Click a node on the map, or search for it above.");
  if (!state.target) return hint("Where to?", "Click another node, or search for it above.");
  if (reply?.problem) return problemNote(reply.problem);
  if (state.routes.length) return mode.report(reply.answer);
  if (reply?.answer.reachable === false) {
    const [from, to] = [state.source, state.target].map((id) => nameOf(state.graph, id));
    const remedy = isConstrained()
      ? "Loosen the constraints, or choose another pair."
      : "Swap the ends, reopen a link, or choose another pair.";
    if (reply.answer.optimal === false) return hint("No route found", remedy);
    const rate = state.view === "calendar" && state.min_rate ? ` at ${state.min_rate} or more` : "";
    return hint("No route", `Nothing leads from ${from} to ${to}${rate}. ${remedy}`);
  }
  if (state.view === "calendar" && state.size && readSize().fault)
    return hint("No answer yet", readSize().fault);
  if (state.view === "routes" && byId("amount").ariaInvalid === "true")
    return hint("No answer yet", "Mend the value beside the slider.");
  return reply
    ? hint("Nothing to send", "Choose two different nodes, and a size above 0.")
    : html("p.hint", "Working…");
}

/** A long route has hundreds of steps, so they are rebuilt only when it changes. */
function showSteps() {
  const { graph } = state;
  const routes = graph ? state.routes.filter((route) => route.strong && route.path.links.length) : [];
  const subject = [graph, ...routes.map((route) => route.path)];
  if (subject.length === listed.length && subject.every((part, at) => part === listed[at])) return;
  listed = subject;
  fill(
    byId("steps"),
    routes.map((route) =>
      stepsOf(route, state.view === "routes" && routes.length === 1 && route.path.links.length <= FEW_STEPS),
    ),
  );
}

function stepsOf(route, isOpenAtFirst) {
  const onclick = () => unfolded.set(route.label, !details.open);
  const summary = html(
    "summary",
    { onclick, "data-key": `steps ${route.label}` },
    state.view === "routes" ? `Links of route ${route.label}` : "Links of the proposed route",
  );
  const list = html("ol.steps");
  const complete = () =>
    details.open && !list.children.length && fill(list, route.path.links.map(step(route)));
  const details = html(
    "details",
    { open: unfolded.get(route.label) ?? isOpenAtFirst, ontoggle: complete },
    summary,
    list,
  );
  complete();
  return details;
}

function step({ path }) {
  const { graph } = state;
  return (id, at) => {
    const link = linkOf(graph, id);
    const ends = `${nameOf(graph, path.nodes[at])} → ${nameOf(graph, path.nodes[at + 1])}`;
    const mark = id === path.bottleneck && html("span.diamond", { role: "img", "aria-label": "bottleneck" });
    const attributes = { type: "button", "data-key": id, onclick: () => showOnMap({ kind: "link", id }) };
    return html(
      "li",
      html("button.row", attributes, html("span", ends, mark), link && html("small", valuesOf(graph, link))),
    );
  };
}
