/** The forms that change a link or a node. */

import { button, html, textField } from "../dom.js";
import { applyChanges } from "../service.js";
import { state } from "../state.js";
import { savedAs, writing } from "./writing.js";

const DIGITS = 6;

export function linkEditor(link, avoidButton) {
  const { name, units } = state.graph;
  const lead = textField("lead", units.typed.time(link.lead, DIGITS));
  const [capacity, tags] = [rateField(link, "capacity"), tagsField(link)];
  const cost = textField("cost", link.cost ?? "", "as delay");
  const duplex = html("input", {
    type: "checkbox",
    name: "duplex",
    "data-key": "duplex",
    checked: link.duplex,
  });
  const outcome = html("div");
  const change = { op: "set", link: link.id };
  const reverse = writing(outcome, async () =>
    savedAs(await applyChanges(name, [{ ...change, up: !link.up }])),
  );
  return html(
    "form.editor",
    { onsubmit: saving(change, [lead, capacity, cost, tags, duplex], outcome) },
    html(
      "div.fields",
      html("label", "Delay", lead),
      html("label", "Capacity", capacity),
      html("label", "Cost", cost),
    ),
    units.bare && html("p.hint", `Bare numbers are in ${units.bare.time} and ${units.bare.rate}.`),
    html("label", "Tags", tags),
    html("label.check", duplex, "Carries data both ways"),
    outcome,
    html(
      "div.actions",
      saveButton(),
      button(link.up ? "Close link" : "Reopen link", reverse, { "data-key": "up" }),
      avoidButton,
    ),
  );
}

export function nodeEditor(node) {
  const fields = [rateField(node, "capacity_in"), rateField(node, "capacity_out"), tagsField(node)];
  const outcome = html("div");
  return html(
    "form.editor",
    { onsubmit: saving({ op: "set_node", node: node.id }, fields, outcome) },
    html("div.fields", html("label", "Capacity in", fields[0]), html("label", "Capacity out", fields[1])),
    html("div.fields", html("label.wide", "Tags", fields[2]), saveButton()),
    outcome,
  );
}

const saveButton = () => html("button.primary", { type: "submit", "data-key": "save" }, "Save");
const tagsField = ({ tags }) => textField("tags", tags.join("; "), "as in leased; risk:duct-7");

function rateField(row, key) {
  return textField(key, row[key] === null ? "" : state.graph.units.typed.rate(row[key], DIGITS), "unlimited");
}

/** Only what was touched is sent: the rest keeps its full precision, and whatever others made of it. */
function saving(change, inputs, outcome) {
  const { name } = state.graph;
  const isTouched = (input) =>
    input.type === "checkbox" ? input.checked !== input.defaultChecked : input.value !== input.defaultValue;
  return writing(outcome, async () => {
    const fields = inputs.filter(isTouched).map((input) => [input.name, typed(input)]);
    if (!fields.length) return "Nothing has changed";
    return savedAs(await applyChanges(name, [{ ...change, ...Object.fromEntries(fields) }]));
  });
}

/** Null for a blank, a number for a bare one, and otherwise the text, whose unit the service reads. */
function typed({ name, type, checked, value }) {
  if (type === "checkbox") return checked;
  if (name === "tags")
    return value
      .split(";")
      .map((tag) => tag.trim())
      .filter(Boolean);
  if (!value.trim()) return null;
  return Number.isFinite(Number(value)) ? Number(value) : value.trim();
}
