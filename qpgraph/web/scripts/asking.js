/** Puts the question to the service, and turns the replies into the routes that the page shows. */

import { MODES } from "./modes/index.js";
import { pairQuery, sizeRange } from "./question.js";
import { get } from "./service.js";
import { BLANK_QUESTION, state, update, watch } from "./state.js";

const waiting = new Set();

export function askService() {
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
  watch(["profile", "plan", "mode", "size", "offset"], () => {
    const mode = MODES[state.mode];
    update({ routes: state[mode.reply]?.answer ? mode.routes(state[mode.reply].answer) : [] });
  });
  watch(["profile", "plan", "mode"], () => update({ hovered: null }));
}

/**
 * Keeps `state[key]` the reply to `request()`, as `{ answer }` or `{ problem }`. One call is under way at
 * most, so a dragged slider never queues work. The old reply stays meanwhile, if it is about the same pair.
 */
function asker(key, request) {
  let sent = null;
  let shown = null;
  const wanted = () => {
    const [route, parameters] = (state.graph && state.source && state.target && request()) || [];
    if (!parameters) return {};
    const subject = JSON.stringify([state.network, route, state.source, state.target]);
    return { route, parameters, subject, text: JSON.stringify([subject, state.graph.version, parameters]) };
  };
  const setWaiting = (isWaiting) => {
    waiting[isWaiting ? "add" : "delete"](key);
    update({ busy: waiting.size > 0 });
  };
  return async function ask() {
    const { route, parameters, subject, text } = wanted();
    if (subject !== shown) update({ [key]: null });
    if (!route || state.trouble) sent = null;
    if (!route || state.trouble || text === sent || waiting.has(key)) return;
    sent = text;
    setWaiting(true);
    const reply = await get(state.network, route, parameters).then(
      (answer) => ({ answer }),
      (problem) => ({ problem }),
    );
    if (wanted().subject === subject) {
      shown = subject;
      update({ [key]: reply });
    }
    setWaiting(false);
    ask();
  };
}
