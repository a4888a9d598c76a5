/** The slot that ends soonest around what is booked. It is only proposed, until the user books it. */

import { facts } from "../dom.js";
import { readSize, sizedQuery, timeOf } from "../question.js";
import { state } from "../state.js";
import { headline, momentFigure, routeOf, viaOf } from "./parts.js";

// A slot that may start now is out of date after a while.
const FRESH_MS = 5000;

export function slotQuery() {
  const { not_before, end_by: deadline, min_rate, max_rate } = state;
  return sizedQuery() && { ...sizedQuery(), not_before, deadline, min_rate, max_rate };
}

export const earliest = {
  reply: "plan",
  request: () => ["earliest", slotQuery()],

  plan() {
    const { clock } = state.graph;
    const isFixed = !clock.hasDates || /^\d/.test(state.not_before);
    return ["earliest", slotQuery(), isFixed || Math.floor(Date.now() / FRESH_MS)];
  },

  routes(slot) {
    const path = { ...slot, kind: "booking", state: "proposed", size: readSize().value };
    return slot.reachable && !readSize().fault ? [{ ...routeOf(path, 0), width: 7 }] : [];
  },

  report(slot) {
    const { clock, units } = state.graph;
    const length = slot.end - slot.start;
    return [
      headline("Can end at", momentFigure(clock.write(slot.end, length)), verdictOn(slot), {
        isBad: slot.meets_deadline === false,
      }),
      facts(
        ["Starts", clock.write(slot.start, length)],
        ["Takes", units.time(length)],
        ["Rate", units.rate(slot.rate)],
      ),
    ];
  },
};

function verdictOn(slot) {
  if (slot.meets_deadline === false) return "That is after the deadline. Move it, or send less";
  const intervals = state.profile?.answer?.intervals ?? [];
  const idle = Math.min(...intervals.map((path) => timeOf(path, readSize().value)));
  const isSlower = slot.end - slot.start > 1.01 * idle;
  return (
    viaOf(slot) + (isSlower ? `. Alone at full rate, it would take ${state.graph.units.time(idle)}` : "")
  );
}
