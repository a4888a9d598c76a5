/** Asks for the bearer token. It is kept for this tab only, and never put in the address. */

import { button, byId } from "../dom.js";
import { refresh } from "../following.js";
import { token } from "../service.js";
import { state, watch } from "../state.js";

const dialog = byId("token-dialog");

export function startTokenPrompt() {
  watch(["trouble"], () => state.trouble?.status === 401 && askForToken());
  dialog.querySelector("form").addEventListener("submit", () => {
    token.set(byId("token").value.trim());
    refresh();
  });
}

/** A button to give a token, if that would mend the problem. */
export function tokenRemedy({ status }) {
  return [401, 403].includes(status) && button("Enter a token", askForToken);
}

function askForToken() {
  byId("token-refused").hidden = !(token.get() && state.trouble?.status === 401);
  byId("token").value = "";
  if (!dialog.open) dialog.showModal();
}
