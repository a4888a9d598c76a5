/** The key to the widths or colours of lines, and the choices of colour and layout. */

import { byId, fill, html, svg } from "../dom.js";
import { tagsOf } from "../graph.js";
import { gradeOf } from "./geometry.js";

const MOST_TAGS_OFFERED = 200;
const LAYOUT_NAMES = { geographic: "Geographic", planar: "Planar", automatic: "Automatic" };

export function showLegend({ units }, { capacities, closed, widths, tints }) {
  const entry = (text, attributes) =>
    html("li", svg("svg", svg("line", { x1: 0, x2: 20, y1: 5, y2: 5, ...attributes })), text);
  const tinted = ({ label, colour, isDashed }) => {
    const item = entry(label, { "stroke-width": 4, "stroke-dasharray": isDashed && "6 3" });
    item.firstChild.style.stroke = `var(--${colour})`;
    return item;
  };
  if (tints) return fill(byId("legend"), html("li", tints.title), tints.key.map(tinted));
  fill(
    byId("legend"),
    capacities.length > 0 && html("li", "Capacity"),
    capacities.map((value) =>
      entry(units.rate(value), { "stroke-width": widths[gradeOf(value, capacities)] }),
    ),
    closed.includes(1) && entry("closed", { "stroke-width": 1.5, "stroke-dasharray": "4 4" }),
  );
}

export function showLayouts(layouts, chosen) {
  const option = (value) => html("option", { value, selected: value === chosen }, LAYOUT_NAMES[value]);
  fill(byId("layout"), layouts.map(option));
  byId("layout").disabled = layouts.length < 2;
}

export function showColours(graph, chosen) {
  const tags = [...tagsOf(graph).keys()].slice(0, MOST_TAGS_OFFERED).sort();
  const choices = [["", "No colours"], ["tags", "Colour by tag"], ...tags.map((tag) => [`tag:${tag}`, tag])];
  fill(
    byId("colour"),
    choices.map(([value, text]) => html("option", { value, selected: value === chosen }, text)),
  );
  byId("colour").hidden = !tags.length;
}
