/** Builds elements. Text is only ever added as text, never parsed as markup. */

export const byId = (id) => document.getElementById(id);

/** `html("p.note", { title }, "text", child)`. An attribute named `onclick` or the like is a listener. */
export function html(selector, ...content) {
  return build("http://www.w3.org/1999/xhtml", selector, content);
}

export function svg(selector, ...content) {
  return build("http://www.w3.org/2000/svg", selector, content);
}

function build(namespace, selector, content) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElementNS(namespace, tag);
  if (classes.length) element.classList.add(...classes);
  const attributes = content[0]?.constructor === Object ? content.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(content));
  return element;
}

function present(content) {
  return content.flat(3).filter(Boolean);
}

/** Replaces an element's content. The focus passes to the new element that has the same `data-key`. */
export function fill(element, ...content) {
  const key = element.contains(document.activeElement) && document.activeElement.dataset.key;
  element.replaceChildren(...present(content));
  if (key) element.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
}

export function button(label, onclick, attributes = {}) {
  return html("button", { type: "button", "data-key": label, onclick, ...attributes }, label);
}

export function textField(name, value, placeholder) {
  return html("input", {
    name,
    "data-key": name,
    value,
    placeholder,
    autocomplete: "off",
    spellcheck: "false",
  });
}

export function icon(name) {
  return svg("svg.icon", { "aria-hidden": "true" }, svg("use", { href: `#icon-${name}` }));
}

/** A list of `[term, value]`. */
export function facts(...pairs) {
  const rows = pairs.filter(Boolean).map(([term, value]) => html("div", html("dt", term), html("dd", value)));
  return html("dl.facts", rows);
}

/** The service puts the names of options between backquotes. */
export function withCode(message) {
  return message.split(/`(\w+)`/).map((part, at) => (at % 2 ? html("code", part) : part));
}

/** A Problem's message, with its faults one by one. */
export function problemNote({ message, problems = [] }) {
  const faults = problems.map((fault) => html("li", fault));
  return html(
    "div.problem",
    { role: "alert" },
    html("p", withCode(message)),
    faults.length && html("ul", faults),
  );
}
