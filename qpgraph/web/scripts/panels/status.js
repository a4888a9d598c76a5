/** The choice of network, its version, and what stands in for the map when there is none. */

import { button, byId, fill, html } from "../dom.js";
import { openNetwork, state, watch } from "../state.js";
import { counted } from "../units.js";
import { tokenRemedy } from "./token.js";
import { chooseFile } from "./upload.js";

export function startStatus() {
  byId("network").addEventListener("change", ({ target }) => openNetwork(target.value));
  watch(["names", "network"], showNetworks);
  watch(["graph", "stored", "trouble"], showVersion);
  watch(["names", "network", "graph", "faults", "trouble"], showNotice);
}

function showNetworks() {
  const { names, network } = state;
  const option = (name) => html("option", { value: name, selected: name === network }, name);
  const none = !names?.includes(network) && html("option", { disabled: true, selected: true }, "No network");
  fill(byId("network"), none, names?.map(option));
  document.title = network ? `${network} · qpgraph` : "qpgraph";
}

function showVersion() {
  const { graph, stored, trouble } = state;
  byId("counts").textContent = graph
    ? `${counted(graph.nodes.length, "node")} · ${counted(graph.links.length, "link")}`
    : "";
  byId("version").textContent = graph ? `Version ${graph.version}` : "";
  const [tone, text] = trouble ? ["bad", "Not connected"] : storedStatus(stored);
  byId("stored").textContent = graph ? text : "";
  byId("stored").dataset.tone = tone;
  byId("stored").title = stored?.problem ?? "The paths kept in Neo4j, for Cypher to read";
}

function storedStatus(stored) {
  if (!stored) return ["none", "Stored paths unknown"];
  if (stored.problem) return ["bad", "Stored paths stale"];
  if (stored.mode === "none") return ["none", "No stored paths"];
  if (stored.current) return ["good", "Stored paths current"];
  return ["behind", `Stored paths catching up, ${Math.floor(stored.progress * 100)}%`];
}

function showNotice() {
  const [title, text, action] = notice() ?? [];
  const element = byId("notice");
  document.body.classList.toggle("blank", !state.graph);
  element.hidden = !title;
  if (element.dataset.text === text) return;
  element.dataset.text = text;
  fill(element, html("h2", title), html("p", text), action);
}

function notice() {
  const { names, network, graph, faults, trouble } = state;
  const load = button("Load a file", chooseFile, { class: "primary" });
  if (trouble?.status === 401)
    return ["A token is needed", "This service answers only to its token.", tokenRemedy(trouble)];
  if (trouble)
    return ["Waiting for the service", `${trouble.message} This page keeps trying.`, tokenRemedy(trouble)];
  if (graph) return faults ? ["An edit in Neo4j was not taken in", faults] : null;
  if (!names) return ["Connecting…", "Asking the service for its networks."];
  if (names.includes(network)) return ["Loading…", `Fetching the nodes and links of ${network}.`];
  if (network)
    return ["No such network", `Nothing is named ${network}. Pick a network above, or load one.`, load];
  return [
    "No network yet",
    "Drop a file here: CSV, Excel, JSON, GraphML, GML, TNTP, REPETITA or DIMACS.",
    load,
  ];
}
