/** The key to the widths of lines, and the choice of layout. */

import { byId, fill, html, svg } from "../dom.js";
import { gradeOf } from "./geometry.js";

const LAYOUT_NAMES = { geographic: "Geographic", planar: "Planar", automatic: "Automatic" };

export function showLegend({ units }, { capacities, closed, widths }) {
  const entry = (text, attributes) =>
    html("li", svg("svg", svg("line", { x1: 0, x2: 20, y1: 5, y2: 5, ...attributes })), text);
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
