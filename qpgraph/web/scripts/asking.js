/** Puts the question to the service, and turns the replies into the routes that the page shows. */

import { resolved } from "./graph.js";
import { presentMode } from "./modes/index.js";
import { bookingSizes, pairQuery, sizeRange } from "./question.js";
import { get } from "./service.js";
import { BLANK_QUESTION, state, update, watch } from "./state.js";

const underWay = {};
let suggested = {};

export function askService() {
  // An address may name its ends, where the rest of the page expects ids.
  watch(["graph", "source", "target"], () => {
    const { graph, source, target } = state;
    if (graph) update({ source: resolved(graph, source), target: resolved(graph, target) });
  });
  for (const key of ["more_sources", "via", "avoid_node"]) {
    watch(["graph", key], () => {
      const ids = state.graph && state[key].map((text) => resolved(state.graph, text));
      if (ids?.some((id, at) => id !== state[key][at])) update({ [key]: ids });
    });
  }
  const asked = [...Object.keys(BLANK_QUESTION), "graph", "trouble", "now"];
  watch(
    asked,
    asker("profile", () => ["profile", pairQuery()]),
  );
  watch(
    asked,
    asker("plan", () => presentMode().plan?.()),
  );
  watch(["profile", "size", "view"], suggestSize);
  watch(["graph", "profile", "plan", "view", "mode", "size", "offset", "failure"], () => {
    const mode = presentMode();
    update({ routes: state[mode.reply]?.answer ? mode.routes(state[mode.reply].answer) : [] });
  });
  watch(["profile", "plan", "view", "mode", "rows"], () => update({ hovered: null }));
}

/** Routes differ most for sizes that take milliseconds, and bookings take longer, so each view has its own. */
function suggestSize() {
  const { size, view, profile, graph } = state;
  if (!profile?.answer || (size && (size !== suggested.size || view === suggested.view))) return;
  const [low, high] = view === "routes" ? sizeRange() : bookingSizes();
  suggested = { view, size: graph.units.typed.size(Math.sqrt(low) * Math.sqrt(high), 1) };
  update({ size: suggested.size });
}

/**
 * Keeps `state[key]` the reply to `request()`, as `{ answer }` or `{ problem }`. On one subject (a
 * route and a pair) one call is under way at most, so a dragged slider never queues work, and the old
 * reply stays meanwhile. A request is a route, its parameters, and a stamp whose change renews the reply.
 */
function asker(key, request) {
  let subject = null;
  let sent = null;
  const setUnderWay = (call) => {
    underWay[key] = call;
    update({ busy: Object.values(underWay).some(Boolean) });
  };
  return async function ask() {
    const { graph, network, source, target, trouble, view } = state;
    const [route, parameters, stamp] = (graph && source && target && view !== "schedule" && request()) || [];
    const wanted = parameters && JSON.stringify([network, route, source, target]);
    if (wanted !== subject) {
      [subject, sent] = [wanted, null];
      update({ [key]: null });
      setUnderWay(null);
    }
    if (trouble) sent = null;
    const question = JSON.stringify([graph?.version, parameters, stamp]);
    if (!subject || trouble || question === sent || underWay[key]) return;
    sent = question;
    const call = get(network, route, parameters).then(
      (answer) => ({ answer }),
      (problem) => ({ problem }),
    );
    setUnderWay(call);
    const reply = await call;
    if (underWay[key] !== call) return;
    // With no answer at all, the question is put again once the service is back.
    update(reply.problem?.status === 0 ? { trouble: reply.problem } : { [key]: reply });
    setUnderWay(null);
    ask();
  };
}
