/** The form that changes a link. */

import { button, fill, html, problemNote } from "../dom.js";
import { refresh } from "../following.js";
import { applyChanges } from "../service.js";
import { state } from "../state.js";
import { toast } from "./toast.js";
import { tokenRemedy } from "./token.js";

const DIGITS = 6;

export function linkEditor(link, avoidButton) {
  const { name, units } = state.graph;
  const field = (key, value, placeholder) =>
    html("input", {
      name: key,
      "data-key": key,
      value,
      placeholder,
      autocomplete: "off",
      spellcheck: "false",
    });
  const lead = field("lead", units.typed.time(link.lead, DIGITS));
  const capacity = field(
    "capacity",
    link.capacity === null ? "" : units.typed.rate(link.capacity, DIGITS),
    "unlimited",
  );
  const cost = field("cost", link.cost ?? "", "as delay");
  const duplex = html("input", { type: "checkbox", "data-key": "duplex", checked: link.duplex });
  const outcome = html("div");

  const send = async (fields) => {
    try {
      const { version } = await applyChanges(name, [{ op: "set", link: link.id, ...fields }]);
      fill(outcome);
      toast(`Saved as version ${version}`);
      refresh();
    } catch (problem) {
      fill(outcome, problemNote(problem), tokenRemedy(problem));
    }
  };
  // Only what was touched is sent: the rest keeps its full precision, and whatever others made of it.
  const save = (event) => {
    event.preventDefault();
    const touched = [lead, capacity, cost].filter((input) => input.value !== input.defaultValue);
    const fields = Object.fromEntries(touched.map((input) => [input.name, typed(input.value)]));
    if (duplex.checked !== link.duplex) fields.duplex = duplex.checked;
    if (Object.keys(fields).length) send(fields);
    else toast("Nothing has changed");
  };

  return html(
    "form.editor",
    { onsubmit: save },
    html(
      "div.fields",
      html("label", "Delay", lead),
      html("label", "Capacity", capacity),
      html("label", "Cost", cost),
    ),
    units.bare && html("p.hint", `Bare numbers are in ${units.bare.time} and ${units.bare.rate}.`),
    html("label.check", duplex, "Carries data both ways"),
    outcome,
    html(
      "div.actions",
      html("button.primary", { type: "submit", "data-key": "save" }, "Save"),
      button(link.up ? "Close link" : "Reopen link", () => send({ up: !link.up }), { "data-key": "up" }),
      avoidButton,
    ),
  );
}

/** Null for a blank, a number for a bare one, and otherwise the text, whose unit the service reads. */
function typed(text) {
  if (!text.trim()) return null;
  return Number.isFinite(Number(text)) ? Number(text) : text.trim();
}
