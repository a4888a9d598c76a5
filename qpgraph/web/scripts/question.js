/** The parts of the question, as numbers and as query parameters. */

import { state } from "./state.js";
import { LARGEST } from "./units.js";

const CONSTRAINTS = ["avoid_link", "avoid_node", "avoid_tag", "via", "min_capacity", "max_lead", "max_hops"];

export function pairQuery() {
  const { source, more_sources, target } = state;
  const constraints = Object.fromEntries(CONSTRAINTS.map((key) => [key, state[key]]));
  return { source: more_sources.length ? [source, ...more_sources] : source, target, ...constraints };
}

export const isConstrained = () => CONSTRAINTS.some((key) => state[key].length > 0);

export function sizedQuery() {
  return readSize().fault ? null : { ...pairQuery(), size: state.size };
}

/** `{ value }` in the network's unit of data, or `{ fault }`. */
export function readSize() {
  return state.graph.units.readSize(state.size);
}

export function readOffset() {
  const value = Number(state.offset);
  return value >= 0 && value <= LARGEST ? { value } : { fault: "Write the offset as a number, 0 or more." };
}

export function timeOf(path, size) {
  return path.lead + (path.capacity === null ? 0 : size / path.capacity);
}

/**
 * The sizes worth showing: a margin around the breakpoints, or around the size at which sending rivals
 * delay.
 */
export function sizeRange() {
  const intervals = state.profile?.answer?.intervals ?? [];
  const [, one] = state.graph.units.sizes[0];
  const marks = intervals.slice(1).map((interval) => interval.size_from);
  if (marks.length) return [marks[0] / 8, marks.at(-1) * 12];
  const turn = intervals[0]?.lead * intervals[0]?.capacity || intervals[0]?.capacity || 1000 * one;
  return [turn / 100, turn * 1000];
}

/** The sizes worth booking: with units, from a second to a day on the widest route. */
export function bookingSizes() {
  const second = state.graph.units.times.find(([name]) => name === "s")?.[1];
  const widest = state.profile?.answer?.intervals.at(-1)?.capacity;
  return second && widest ? [widest * second, widest * second * 86400] : sizeRange();
}
