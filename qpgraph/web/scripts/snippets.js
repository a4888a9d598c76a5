/** The present question as text to paste elsewhere. Users' text is quoted, and the token is never in it. */

const shellWord = (text) => `'${String(text).replaceAll("'", "'\\''")}'`;

export function curlCommand(address, parameters, { needsToken }) {
  const data = Object.entries(parameters).flatMap(([name, value]) =>
    [value]
      .flat()
      .filter((one) => one !== "")
      .map((one) => `--data-urlencode ${shellWord(`${name}=${one}`)}`),
  );
  const header = needsToken ? ['--header "Authorization: Bearer $QPGRAPH_TOKEN"'] : [];
  return [`curl --get ${shellWord(address)}`, ...header, ...data].join(" \\\n  ");
}

/** A statement with its comments dropped and its parameters written in. */
export function cypherWith(statement, parameters) {
  const literal = (value) => (typeof value === "number" ? floatLiteral(value) : JSON.stringify(value));
  return statement
    .replace(/^\s*\/\/.*\n/gm, "")
    .replace(/\$(\w+)/g, (_, name) => literal(parameters[name]))
    .trim();
}

/** Cypher refuses a whole number beyond 64 bits, and divides whole numbers without a remainder. */
function floatLiteral(value) {
  const text = String(value).replace("+", "");
  return /[.e]/.test(text) ? text : `${text}.0`;
}
