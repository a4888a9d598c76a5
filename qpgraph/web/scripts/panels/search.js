/** A text field that suggests matches as one types: a combobox with a list. */

import { titleOf } from "../calendar/rows.js";
import { byId, fill, html } from "../dom.js";
import { endsOf, tagsOf } from "../graph.js";

const MOST_MATCHES = 30;

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const foldedRows = new WeakMap();

/** The rows whose id or name holds `text`: exact ones first, then those that begin with it. */
function matching(rows, text) {
  if (!foldedRows.has(rows))
    foldedRows.set(
      rows,
      rows.map(({ id, name }) => folded(`\n${id}\n${name ?? ""}\n`)),
    );
  const wanted = folded(text);
  const found = new Set(rows.filter(({ id }) => id === text));
  for (const pattern of text ? [`\n${wanted}\n`, `\n${wanted}`, wanted] : [""]) {
    for (const [at, words] of foldedRows.get(rows).entries()) {
      if (found.size < MOST_MATCHES && words.includes(pattern)) found.add(rows[at]);
    }
  }
  return [...found];
}

export function matchingNodes(graph, text) {
  const entry = ({ id, name }) => ({
    kind: "node",
    id,
    title: name || id,
    note: name && name !== id ? id : "",
  });
  return matching(graph.nodes, text).map(entry);
}

export function matchingLinks(graph, text) {
  return matching(graph.links, text).map((link) => ({
    kind: "link",
    id: link.id,
    title: link.id,
    note: endsOf(graph, link),
  }));
}

export function matchingTags(graph, text) {
  const tags = [...tagsOf(graph).keys()].map((id) => ({ kind: "tag", id, title: id, note: "tag" }));
  return matching(tags, text);
}

export function matchingBookings(rows, text) {
  return matching(rows, text).map((row) => ({
    kind: "booking",
    id: row.id,
    title: row.id,
    note: `${row.kind}, ${titleOf(row)}`,
  }));
}

/**
 * `find(text)` gives the matches, `choose(match)` takes one or null, and `resting()` is the text when
 * idle.
 */
export function searchField(input, { find, choose, resting }) {
  const list = byId(input.getAttribute("aria-controls"));
  let matches = [];
  let active = 0;

  const show = () => {
    const option = (match, at) => {
      const attributes = { id: `${list.id}-${at}`, role: "option", "aria-selected": String(at === active) };
      return html(
        "div",
        { ...attributes, onclick: () => take(match) },
        html("span", match.title),
        html("small", match.note),
      );
    };
    fill(list, matches.length ? matches.map(option) : html("p.hint", "Nothing has this name or id"));
    list.hidden = false;
    list.children[active]?.scrollIntoView({ block: "nearest" });
    input.setAttribute("aria-expanded", "true");
    input.setAttribute("aria-activedescendant", `${list.id}-${active}`);
  };
  const open = (text) => {
    [matches, active] = [find(text), 0];
    show();
  };
  const close = () => {
    list.hidden = true;
    input.value = resting();
    input.setAttribute("aria-expanded", "false");
    input.removeAttribute("aria-activedescendant");
  };
  const take = (match) => {
    choose(match);
    close();
  };
  const step = (by) => {
    if (list.hidden) return open("");
    active = (active + by + matches.length) % matches.length || 0;
    show();
  };
  const keys = {
    ArrowDown: () => step(1),
    ArrowUp: () => step(-1),
    Enter: () => list.hidden || (matches[active] && take(matches[active])),
    Escape: close,
  };

  input.addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.isComposing) return;
    event.preventDefault();
    keys[event.key]();
  });
  input.addEventListener("focus", () => input.select());
  input.addEventListener("click", () => list.hidden && open(""));
  input.addEventListener("input", () => open(input.value));
  input.addEventListener("blur", () => (input.value || list.hidden ? close() : take(null)));
  // The field must keep the focus, or the list would close before the click lands.
  list.addEventListener("mousedown", (event) => event.preventDefault());
}
