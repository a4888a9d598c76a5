/** What every write shares: one at a time, a word on how it went, and a look at the new version. */

import { fill, problemNote } from "../dom.js";
import { refresh } from "../following.js";
import { Problem } from "../service.js";
import { counted } from "../units.js";
import { toast } from "./toast.js";
import { tokenRemedy } from "./token.js";

/** A listener that runs `write`, and shows the words that it returns. A problem goes into `outcome`. */
export function writing(outcome, write) {
  let isUnderWay = false;
  return async (event) => {
    event.preventDefault();
    if (isUnderWay) return;
    isUnderWay = true;
    try {
      const words = await write();
      fill(outcome);
      toast(words);
      await refresh();
    } catch (problem) {
      if (!(problem instanceof Problem)) throw problem;
      fill(outcome, problemNote(problem), tokenRemedy(problem));
    } finally {
      isUnderWay = false;
    }
  };
}

/** The words for a batch of changes that was committed. */
export function savedAs({ version, displaced }) {
  return `Saved as version ${version}${displaced.length ? `, which displaces ${counted(displaced.length, "booking")}` : ""}`;
}
