/** What the modes share: the colours and letters of routes, and the pieces of a report. */

import { html } from "../dom.js";
import { nameOf } from "../graph.js";
import { state, update } from "../state.js";
import { counted } from "../units.js";

export const ROUTE_COLOURS = ["0", "1", "2", "3", "4", "5"];
const MOST_NAMED_STOPS = 9;

/** A route has a letter as well as a colour, so that colour is never the only sign. */
export function routeOf(path, at, strong = true) {
  const label = String.fromCharCode(65 + (at % 26)) + (at < 26 ? "" : Math.floor(at / 26) + 1);
  return { path, label, strong, colour: ROUTE_COLOURS[at % ROUTE_COLOURS.length] };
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

function badge({ colour, label }) {
  return html(`span.badge.route-${colour}`, label);
}

export function headline(caption, figure, remark) {
  return html(
    "div.headline",
    html("h2", caption),
    html("p.figure", { id: "figure" }, figure),
    html("p.remark", remark),
  );
}

export function viaOf({ nodes, links }) {
  const stops = nodes.slice(1, -1).map((id) => nameOf(state.graph, id));
  if (!stops.length) return links.length ? `Direct, by link ${links[0]}` : "Already there";
  return stops.length <= MOST_NAMED_STOPS ? `Via ${stops.join(", ")}` : counted(links.length, "link");
}

/** A list of routes. `describe(route)` gives its `title`, `figure` and `detail`, and what `choose` does. */
export function routeList(heading, routes, describe) {
  const row = (route) => {
    const { title, figure, detail, choose } = describe(route);
    const show = () => update({ hovered: route.path });
    const hide = () => update({ hovered: null });
    const attributes = {
      type: "button",
      "data-key": route.label,
      "aria-current": Boolean(choose) && route.strong && "true",
      onclick: choose ?? show,
      onpointerenter: show,
      onpointerleave: hide,
      onblur: () => queueMicrotask(hide),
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
