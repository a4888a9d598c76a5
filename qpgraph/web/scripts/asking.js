/** Puts the question to the service, and turns the replies into the routes that the page shows. */

import { resolved } from "./graph.js";
import { MODES } from "./modes/index.js";
import { pairQuery, sizeRange } from "./question.js";
import { get } from "./service.js";
import { BLANK_QUESTION, state, update, watch } from "./state.js";

const underWay = {};

export function askService() {
  // An address may name its ends, where the rest of the page expects ids.
  watch(["graph", "source", "target"], () => {
    const { graph, source, target } = state;
    if (graph) update({ source: resolved(graph, source), target: resolved(graph, target) });
  });
  const asked = [...Object.keys(BLANK_QUESTION), "graph", "trouble"];
  watch(
    asked,
    asker("profile", () => ["profile", pairQuery()]),
  );
  watch(
    asked,
    asker("plan", () => MODES[state.mode].plan?.()),
  );
  watch(["profile", "size"], () => {
    if (state.size || !state.profile?.answer) return;
    const [low, high] = sizeRange();
    update({ size: state.graph.units.typed.size(Math.sqrt(low) * Math.sqrt(high), 1) });
  });
  watch(["graph", "profile", "plan", "mode", "size", "offset"], () => {
    const mode = MODES[state.mode];
    update({ routes: state[mode.reply]?.answer ? mode.routes(state[mode.reply].answer) : [] });
  });
  watch(["profile", "plan", "mode"], () => update({ hovered: null }));
}

/**
 * Keeps `state[key]` the reply to `request()`, as `{ answer }` or `{ problem }`. On one subject (a
 * route and a pair) one call is under way at most, so a dragged slider never queues work, and the old
 * reply stays meanwhile.
 */
function asker(key, request) {
  let subject = null;
  let sent = null;
  const setUnderWay = (call) => {
    underWay[key] = call;
    update({ busy: Object.values(underWay).some(Boolean) });
  };
  return async function ask() {
    const { graph, network, source, target, trouble } = state;
    const [route, parameters] = (graph && source && target && request()) || [];
    const wanted = parameters && JSON.stringify([network, route, source, target]);
    if (wanted !== subject) {
      [subject, sent] = [wanted, null];
      update({ [key]: null });
      setUnderWay(null);
    }
    if (trouble) sent = null;
    const question = JSON.stringify([graph?.version, parameters]);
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
