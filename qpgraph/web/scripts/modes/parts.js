/** What the modes share: the colours and letters of routes, and the pieces of a report. */

import { html } from "../dom.js";
import { nameOf } from "../graph.js";
import { state, update } from "../state.js";
import { counted } from "../units.js";

export const ROUTE_COLOURS = ["0", "1", "2", "3", "4", "5"];
const MOST_NAMED_STOPS = 9;

/**
 * A route has a letter as well as a colour, so that colour is never the only sign. When the colours run out,
 * they come again in another pattern: hollow, and then dashed.
 */
export function routeOf(path, at, strong = true) {
  const label = String.fromCharCode(65 + (at % 26)) + (at < 26 ? "" : Math.floor(at / 26) + 1);
  const pattern = Math.floor(at / ROUTE_COLOURS.length) % 3;
  return { path, label, strong, pattern, colour: ROUTE_COLOURS[at % ROUTE_COLOURS.length] };
}

/** Routes with the range of `quantity` on which each is best. The one for `value` is strong. */
export function spansOf(intervals, quantity, value) {
  const ends = intervals.map((interval) => interval[`${quantity}_to`] ?? Infinity);
  const best = ends.findIndex((end) => value <= end);
  return intervals.map((path, at) => ({
    ...routeOf(path, at, at === best),
    from: path[`${quantity}_from`],
    to: ends[at],
  }));
}

export function rangeOf({ from, to }, write) {
  if (to === Infinity) return from ? `from ${write(from)}` : "always";
  return from ? `${write(from)} to ${write(to)}` : `up to ${write(to)}`;
}

function badge({ colour, pattern, label }) {
  return html(`span.badge.route-${colour}.pattern-${pattern}`, label);
}

export function headline(caption, figure, remark, { isBad = false, id = "figure" } = {}) {
  return html(
    "div.headline",
    html("h2", caption),
    html("p.figure", { id }, figure),
    html(isBad ? "p.remark.bad" : "p.remark", remark),
  );
}

/** A moment for a headline: its time of day large, after its date if it has one. */
export function momentFigure(text) {
  const time = text.lastIndexOf(" ") + 1;
  return [time > 0 && html("small", text.slice(0, time)), text.slice(time)];
}

export function viaOf({ nodes, links }) {
  const stops = nodes.slice(1, -1).map((id) => nameOf(state.graph, id));
  if (!links.length) return "Already there";
  const named = stops.length <= MOST_NAMED_STOPS ? `Via ${stops.join(", ")}` : counted(links.length, "link");
  const way = stops.length ? named : `Direct, by link ${links[0]}`;
  return state.more_sources.length ? `From ${nameOf(state.graph, nodes[0])} · ${way}` : way;
}

/** The attributes of a button that shows a path on the map while it is pointed at. */
export function pointing(path) {
  const show = () => update({ hovered: path });
  const hide = () => update({ hovered: null });
  return {
    type: "button",
    onclick: show,
    onpointerenter: show,
    onpointerleave: hide,
    onblur: () => queueMicrotask(hide),
  };
}

/** A list of routes. `describe(route)` gives its `title`, `figure` and `detail`, and what `choose` does. */
export function routeList(heading, routes, describe) {
  const row = (route) => {
    const { title, figure, detail, choose } = describe(route);
    const attributes = {
      ...pointing(route.path),
      ...(choose && { onclick: choose, "aria-current": route.strong && "true" }),
      "data-key": route.label,
    };
    const words = [
      html("span.title", title),
      html("span.amount", figure),
      html("span.detail", { title: detail }, detail),
    ];
    return html("li", html("button.route", attributes, badge(route), words));
  };
  return [html("h3", heading), html("ol.routes", routes.map(row))];
}
