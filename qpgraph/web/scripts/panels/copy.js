/** Copies the present question as curl or Cypher, and shows what was copied. */

import { byId } from "../dom.js";
import { presentMode } from "../modes/index.js";
import { isConstrained } from "../question.js";
import { addressOf, cypherStatement, token } from "../service.js";
import { curlCommand, cypherWith } from "../snippets.js";
import { BLANK_QUESTION, state, watch } from "../state.js";
import { toast } from "./toast.js";

export function startCopying() {
  byId("copy-curl").addEventListener("click", copyCurl);
  byId("copy-cypher").addEventListener("click", copyCypher);
  watch(["graph", "routes", ...Object.keys(BLANK_QUESTION)], () => {
    const mode = presentMode();
    const isAsked = Boolean(state.graph && state.source && state.target && mode.request()[1]);
    const isStorable = mode.cypher && !isConstrained() && !state.more_sources.length;
    byId("copy-curl").disabled = !isAsked;
    byId("copy-cypher").disabled = !isAsked || !isStorable;
    byId("copy-cypher").title = isStorable
      ? ""
      : "Neo4j holds quickest and least-cost paths, from one source and with no constraints";
  });
}

function copyCurl() {
  const [route, parameters] = presentMode().request();
  const needsToken = Boolean(token.get());
  const command = curlCommand(addressOf(state.network, route), parameters, { needsToken });
  offer(
    "curl",
    command,
    needsToken ? "Set QPGRAPH_TOKEN, and run it in a POSIX shell." : "Run it in a POSIX shell.",
  );
}

async function copyCypher() {
  const { network, source, target } = state;
  const [name, parameters] = presentMode().cypher();
  const advice = "Run it in Neo4j Browser, or with qpgraph cypher. It reads the paths stored in Neo4j.";
  try {
    offer(
      "Cypher",
      cypherWith(await cypherStatement(name), { network, source, target, ...parameters }),
      advice,
    );
  } catch (problem) {
    toast(problem.message);
  }
}

/**
 * There is no clipboard on a plain HTTP address other than this machine's, so the text is shown and
 * selected too.
 */
async function offer(language, text, advice) {
  const isCopied = await navigator.clipboard?.writeText(text).then(
    () => true,
    () => false,
  );
  byId("snippet-title").textContent = isCopied ? `Copied as ${language}` : `Copy this ${language}`;
  byId("snippet-advice").textContent = advice;
  byId("snippet").textContent = text;
  byId("snippet-dialog").showModal();
  if (!isCopied) getSelection().selectAllChildren(byId("snippet"));
}
