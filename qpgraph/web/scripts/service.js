/** Calls the HTTP API. Every failure is a `Problem`. */

const TOKEN_KEY = "qpgraph-token";

export class Problem extends Error {
  /** `status` is 0 when the service did not answer at all. */
  constructor(status, { detail, field, problems }) {
    super(detail);
    this.status = status;
    this.field = field;
    this.problems = problems ?? [];
  }
}

export const token = {
  get: () => sessionStorage.getItem(TOKEN_KEY),
  set: (value) => sessionStorage.setItem(TOKEN_KEY, value),
};

/** A query string. A list repeats its name, and blank values are left out. */
export function queryOf(parameters) {
  const pairs = Object.entries(parameters).flatMap(([name, value]) =>
    [value].flat().map((one) => [name, one]),
  );
  return new URLSearchParams(pairs.filter(([, value]) => value !== "" && value != null)).toString();
}

/** The address of a network, or of one of its routes. */
export function addressOf(network, route = "") {
  return new URL(`v1/networks/${encodeURIComponent(network)}${route && `/${route}`}`, document.baseURI).href;
}

export async function listNetworks() {
  return (await call("v1/networks")).networks;
}

export function get(network, route = "", parameters = {}) {
  const query = queryOf(parameters);
  return call(addressOf(network, route) + (query && `?${query}`));
}

export function applyChanges(network, changes) {
  return post(network, "changes", { changes });
}

/** Posts `fields`, less the blank ones. */
export function post(network, route, fields = {}) {
  const body = JSON.stringify(Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== "")));
  return postOnce(addressOf(network, route), body, { "Content-Type": "application/json" });
}

export function postFile(network, route, file, options) {
  return postOnce(`${addressOf(network, route)}?${queryOf(options)}`, file);
}

export function remove(network, route) {
  return call(addressOf(network, route), { method: "DELETE" });
}

let unanswered = {};

/** A write that got no answer may have been made, so the next, if it is the same, has its idempotency key. */
async function postOnce(address, body, headers = {}) {
  const isRepeat = unanswered.address === address && unanswered.body === body;
  const key = isRepeat ? unanswered.key : crypto.getRandomValues(new Uint32Array(4)).join("-");
  unanswered = {};
  try {
    return await call(address, { method: "POST", headers: { ...headers, "Idempotency-Key": key }, body });
  } catch (problem) {
    if (problem.status === 0 || problem.status >= 500) unanswered = { address, body, key };
    throw problem;
  }
}

export function upload(network, { file, nodes }, options) {
  const body = new FormData();
  body.append("file", file);
  if (nodes) body.append("nodes", nodes);
  return call(`${addressOf(network)}?${queryOf(options)}`, { method: "PUT", body });
}

export function cypherStatement(name) {
  return call(`static/cypher/${name}.cypher`, { readAs: "text" });
}

async function call(address, { headers = {}, readAs = "json", ...options } = {}) {
  const authorization = token.get() ? { Authorization: `Bearer ${token.get()}` } : {};
  if (/[^ -~]/.test(token.get() ?? "")) {
    throw new Problem(401, {
      detail: "The token has a character that is not ASCII. Check how it was copied.",
    });
  }
  let response;
  try {
    response = await fetch(address, {
      ...options,
      cache: "no-store",
      headers: { ...headers, ...authorization },
    });
    if (response.ok) return await response[readAs]();
  } catch {
    throw new Problem(0, { detail: "The service does not answer. Check that qpgraph serve is running." });
  }
  const details = await response.json().catch(() => ({}));
  throw new Problem(response.status, { detail: `The service answered ${response.status}.`, ...details });
}
