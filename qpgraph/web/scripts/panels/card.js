/** The card of the picked node, link or booking. */

import { pickedRow, titleOf } from "../calendar/rows.js";
import { button, byId, fill, html, icon } from "../dom.js";
import { endsOf, linkOf, nodeOf, valuesOf } from "../graph.js";
import { state, toggle, update, watch } from "../state.js";
import { linkEditor, nodeEditor } from "./editor.js";
import { bookingBody, holdForm, linkUsage } from "./reservations.js";

const MOST_LISTED = 50;
const card = byId("card");
let shown = {};
let opener = null;

const close = () => update({ picked: null });

export function startCard() {
  watch(["picked", "graph", "rows", "view", "avoid_link", "avoid_node"], show);
  card.addEventListener("keydown", ({ key }) => key === "Escape" && close());
}

function show() {
  const { graph, picked } = state;
  const row =
    graph && picked && { node: nodeOf, link: linkOf, booking: pickedRow }[picked.kind](graph, picked.id);
  if (!row && card.contains(document.activeElement)) opener?.focus({ preventScroll: true });
  card.hidden = !row;
  const isNew = picked !== shown.picked;
  const isAvoided = Boolean(row) && state[`avoid_${picked.kind}`]?.includes(row.id);
  // Changes elsewhere in the network must not wipe what is being typed.
  const look = JSON.stringify([row, isAvoided, state.view]);
  if (!isNew && look === shown.look) return;
  shown = { picked, look };
  if (!row) return;
  const avoid = button(isAvoided ? "Stop avoiding" : "Avoid", () => toggle(`avoid_${picked.kind}`, row.id), {
    "data-key": "avoid",
    title: "A what-if: the network itself does not change",
  });
  const [title, body] = {
    node: () => [row.name || row.id, nodeBody(row, avoid)],
    link: () => [endsOf(graph, row), linkBody(row, avoid)],
    booking: () => [titleOf(row), bookingBody(row)],
  }[picked.kind]();
  const closer = html(
    "button.plain",
    { type: "button", "aria-label": "Close the card", onclick: close },
    icon("close"),
  );
  const subtitle = html(
    "p",
    `${row.kind ?? picked.kind} ${row.id}${row.transit === false ? " · no transit" : ""}`,
  );
  if (isNew && !card.contains(document.activeElement)) opener = document.activeElement;
  fill(card, html("header", html("div", html("h2", { id: "card-title" }, title), subtitle), closer), body);
  if (isNew) card.focus();
}

function nodeBody(node, avoid) {
  const { id } = node;
  const choose = (end) => () => update({ [end]: id, picked: null });
  return [
    html("div.actions", button("From here", choose("source")), button("To here", choose("target")), avoid),
    nodeEditor(node),
    linkList("Links", (link) => link.source === id || link.target === id),
  ];
}

function linkBody(link, avoid) {
  const joins = (other, a, b) => other.source === a && other.target === b;
  const isParallel = (other) =>
    other.id !== link.id &&
    (joins(other, link.source, link.target) || joins(other, link.target, link.source));
  const editor = linkEditor(link, avoid);
  const inCalendar = () => [
    linkUsage(link),
    html("h3", "Hold some of it, as for maintenance"),
    holdForm(link),
    html("details", html("summary", "Change the link"), editor),
  ];
  return [
    state.view === "routes" ? editor : inCalendar(),
    linkList("Other links between these nodes", isParallel),
  ];
}

function linkList(heading, isListed) {
  const { graph } = state;
  const links = graph.links.filter(isListed);
  const row = (link) => {
    const onclick = () => update({ picked: { kind: "link", id: link.id } });
    const words = [html("span", endsOf(graph, link)), html("small", valuesOf(graph, link))];
    return html("li", html("button.row", { type: "button", title: link.id, onclick }, words));
  };
  const rest = links.length > MOST_LISTED && html("li.hint", `and ${links.length - MOST_LISTED} more`);
  return (
    links.length > 0 && [html("h3", heading), html("ul.steps", links.slice(0, MOST_LISTED).map(row), rest)]
  );
}
