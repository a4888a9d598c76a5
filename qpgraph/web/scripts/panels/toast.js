/** A short message that goes away by itself. */

import { byId } from "../dom.js";

let timer;

export function toast(text) {
  byId("toast").textContent = text;
  clearTimeout(timer);
  timer = setTimeout(() => byId("toast").replaceChildren(), 3000);
}
