/** Follows the service: its networks, and the versions of the chosen one. */

import { caughtUp, loadGraph, tagsOf, withBookings } from "./graph.js";
import { get, listNetworks, Problem } from "./service.js";
import { state, update, watch } from "./state.js";
import { suggestPair } from "./suggestion.js";

const PERIOD_MS = 1500;

let timer;
let latest = 0;

export function followService() {
  watch(["network"], refresh);
  watch(["view"], () => state.graph && state.view !== "routes" && refresh());
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
}

/** Looks at the service now, and from then on periodically. A later look supersedes an earlier one. */
export async function refresh() {
  const turn = ++latest;
  const show = (patch) => turn === latest && update(patch);
  clearTimeout(timer);
  try {
    await look(show);
  } catch (trouble) {
    if (!(trouble instanceof Problem)) throw trouble;
    show({ trouble });
  } finally {
    if (turn === latest && !document.hidden && state.trouble?.status !== 401) {
      timer = setTimeout(refresh, PERIOD_MS);
    }
  }
}

async function look(show) {
  const { network, graph: before } = state;
  const summaries = await listNetworks();
  const names = summaries.map(({ name }) => name);
  if (JSON.stringify(names) !== JSON.stringify(state.names)) show({ names });
  if (!names.includes(network)) {
    const first = names.includes("example") ? "example" : (names[0] ?? "");
    return show({ network: network || first, graph: null, stored: null, followed: "", trouble: null });
  }
  const summary = summaries[names.indexOf(network)];
  const completed = (graph) => (state.view === "routes" ? graph : withBookings(graph));
  if (!before) {
    const graph = await completed(await loadGraph(network, summary));
    show({ graph, stored: null, ...(state.source || state.target ? {} : await suggestPair(graph)) });
  } else {
    const graph = await completed(
      before.version === summary.version ? before : await caughtUp(before, summary),
    );
    if (graph !== before) show({ graph, ...(await withoutRemoved(before, graph)) });
  }
  const followed = summary.following
    ? `:${summary.following.label} and :${summary.following.relationship}`
    : "";
  show({ trouble: null, followed, faults: summary.problems.join(" ") });
  // Queries go on while the database is down, so not knowing about stored paths is no trouble.
  show({ stored: await get(network, "stored").catch(() => null) });
}

/** What must change in the question, now that nodes, links or tags that it names may be gone. */
async function withoutRemoved(before, graph) {
  const isGone = (idsOf) => (id) => idsOf(before).has(id) && !idsOf(graph).has(id);
  const [nodes, links] = [({ nodeAt }) => nodeAt, ({ linkAt }) => linkAt];
  const hasLostEnd = [state.source, state.target].some(isGone(nodes));
  const patch = hasLostEnd ? { source: "", target: "", size: "", ...(await suggestPair(graph)) } : {};
  const lists = { more_sources: nodes, via: nodes, avoid_node: nodes, avoid_link: links, avoid_tag: tagsOf };
  for (const [key, idsOf] of Object.entries(lists)) {
    const kept = state[key].filter((id) => !isGone(idsOf)(id));
    if (kept.length < state[key].length) patch[key] = kept;
  }
  return patch;
}
