/** Starts and stops following a graph of the user's own, in the same Neo4j database. */

import { byId, fill, html, textField, withCode } from "../dom.js";
import { post, remove } from "../service.js";
import { openNetwork, state, watch } from "../state.js";
import { counted } from "../units.js";
import { writing } from "./writing.js";

/** The fields that a property can hold, each with the property that is read by default. */
const PROPERTIES = {
  node_id: "id",
  link_id: "id",
  lead: "lead",
  capacity: "capacity",
  cost: "cost",
  up: "up",
  duplex: "duplex",
  tags: "tags",
  name: "name",
  x: "x",
  y: "y",
  node_tags: "tags",
  capacity_in: "capacity_in",
  capacity_out: "capacity_out",
};
const OPTIONS = {
  lead_unit: "ms",
  capacity_unit: "Gbps",
  default_lead: "5, or 12 ms",
  default_capacity: "10 Gbps",
};

const [dialog, form, outcome] = ["follow-dialog", "follow-form", "follow-outcome"].map(byId);
const warnings = byId("follow-warnings");

export function startImport() {
  byId("follow").addEventListener("click", open);
  form.addEventListener("input", showAction);
  form.addEventListener("submit", writing(outcome, follow));
  byId("unfollow").addEventListener("click", writing(outcome, unfollow));
  watch(["names"], showAction);
  watch(["followed", "faults"], showFollowed);
}

function open() {
  const field = ([name, placeholder]) => html("label", name, textField(name, "", placeholder));
  form.reset();
  fill(byId("follow-properties"), Object.entries(PROPERTIES).map(field));
  fill(byId("follow-options"), Object.entries(OPTIONS).map(field));
  fill(outcome);
  fill(warnings);
  showAction();
  dialog.showModal();
}

function showAction() {
  const isTaken = state.names?.includes(form.elements.network.value.trim());
  byId("follow-taken").hidden = !isTaken;
  byId("follow-submit").textContent = isTaken ? "Replace and follow" : "Follow";
}

function showFollowed() {
  const { followed, faults, network } = state;
  byId("follow").textContent = followed ? `Follows ${followed}` : "Follow a graph";
  byId("unfollow").hidden = !followed;
  form.hidden = byId("follow-submit").hidden = Boolean(followed);
  const words = `${network} follows ${followed}. Change its nodes and links there. If you stop following, it stays as it is, and takes changes again.`;
  fill(byId("follow-state"), followed && [html("p.hint", words), faults && html("p.problem", faults)]);
  byId("follow-state").hidden = !followed;
}

async function follow() {
  const given = (names) =>
    Object.fromEntries(
      names.map((name) => [name, form.elements[name].value.trim()]).filter(([, text]) => text),
    );
  const { network, ...fields } = given(["network", "label", "relationship", ...Object.keys(PROPERTIES)]);
  const { links, report } = await post(network ?? "", "import", {
    ...fields,
    options: given(Object.keys(OPTIONS)),
    follow: true,
  });
  fill(
    warnings,
    report.warnings.map((warning) => html("p.caveat", withCode(warning))),
  );
  if (!report.warnings.length) dialog.close();
  openNetwork(network);
  return `Following ${counted(links, "link")} as ${network}`;
}

async function unfollow() {
  const { name } = await remove(state.network, "follow");
  dialog.close();
  return `${name} follows no graph now`;
}
