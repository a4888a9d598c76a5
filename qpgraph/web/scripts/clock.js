/** Moments as people write them: in the user's zone on a network with units, and otherwise as numbers. */

import { grouped, plain } from "./units.js";

const [SECOND, MINUTE, HOUR, DAY] = [1e3, 6e4, 36e5, 864e5];
const STEPS = [
  [1, [1, 2, 5, 10, 20, 50, 100, 200, 500]],
  [SECOND, [1, 2, 5, 10, 15, 30]],
  [MINUTE, [1, 2, 5, 10, 15, 30]],
  [HOUR, [1, 2, 3, 6, 12]],
  [DAY, [1, 2, 7, 14]],
].flatMap(([unit, counts]) => counts.map((count) => unit * count));
const LAST_DATE = Date.UTC(9999, 11, 30);
const LOCAL = /^(?:(\d{4}-\d\d-\d\d)[T ]*)?(?:(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?)?$/;

const MONTH = new Intl.DateTimeFormat("en", { month: "short" });
const padded = (number, digits = 2) => String(number).padStart(digits, "0");
const dateOf = (date) => `${date.getFullYear()}-${padded(date.getMonth() + 1)}-${padded(date.getDate())}`;

export const ZONE = MONTH.resolvedOptions().timeZone;

/** `28 Mar`, with the year unless it is this one. */
function dayOf(date) {
  const year = date.getFullYear() === new Date().getFullYear() ? "" : ` ${date.getFullYear()}`;
  return `${date.getDate()} ${MONTH.format(date)}${year}`;
}

/** `14:30`, with as many further digits as a `step` of so many milliseconds needs. */
function timeOf(date, step) {
  const seconds = step < MINUTE ? `:${padded(date.getSeconds())}` : "";
  const fraction = step < SECOND ? `.${padded(date.getMilliseconds(), 3)}` : "";
  return `${padded(date.getHours())}:${padded(date.getMinutes())}${seconds}${fraction}`;
}

function typedDate(date) {
  return `${dateOf(date)} ${timeOf(date, date.getMilliseconds() ? 1 : date.getSeconds() ? SECOND : MINUTE)}`;
}

/** The date that `2027-03-28 01:30` means here, or the next `14:30`. Null for other text, or no such date. */
function localDate(text) {
  const [whole, day, hours = 0, minutes = 0, seconds = 0] = LOCAL.exec(text) ?? [];
  if (!whole || hours > 23 || minutes > 59 || seconds >= 60) return null;
  const date = day ? new Date(`${day}T12:00`) : new Date();
  if (day && dateOf(date) !== day) return null;
  const set = () => date.setHours(hours, minutes, 0, Math.round(seconds * SECOND));
  if (set() < Date.now() - MINUTE && !day) {
    date.setDate(date.getDate() + 1);
    set();
  }
  // The hour that is skipped when summer time begins does not exist.
  return date.getHours() === Number(hours) ? date : null;
}

/** With enough digits to tell the ends of a `length` apart. */
function number(moment, length = Infinity) {
  return grouped(moment, Math.min(15, Math.max(6, 3 + Math.ceil(Math.log10(moment / length)) || 0)));
}

const NUMBERS = {
  hasDates: false,
  example: "a number",
  now: () => 0,
  write: number,
  between: (start, end) => `${number(start, end - start)} to ${number(end, end - start)}`,
  typed: (moment) => plain(moment, 12),
  read: (text) => Number(text),
  toService: (text) => text,
  fromService: (text) => text,
  rounded: (moment, step) => Number(plain(roundedTo(moment, 10 ** Math.floor(Math.log10(step))), 15)),
  ticks: (across, gap) => across.ticks(gap),
  shortest: 1e-9,
  usualSpan: 100,
};

const roundedTo = (value, step) => Math.round(value / step) * step;

/**
 * How to write and read the moments of a network with these units. `toService` gives typed text a zone, so
 * that it means the same to everyone, and `fromService` takes it off again.
 */
export function clockOf({ bare, times }) {
  if (!bare) return NUMBERS;
  const [, perMs] = times.find(([name]) => name === "ms");
  const dateAt = (moment) => new Date(Math.round(Math.min(moment / perMs, LAST_DATE)));
  /** `length` is that of what is being timed, which says whether milliseconds matter. */
  const write = (moment, length = Infinity, sameDay = new Date()) => {
    const date = dateAt(moment);
    const day = dateOf(date) === dateOf(sameDay) ? "" : `${dayOf(date)} `;
    return day + timeOf(date, length / perMs < 5 * SECOND ? 1 : SECOND);
  };
  return {
    hasDates: true,
    example: "14:30, 2027-03-28 01:30 or in 2 h",
    now: () => Date.now() * perMs,
    write,
    between: (start, end) => `${write(start, end - start)} to ${write(end, end - start, dateAt(start))}`,
    typed: (moment) => typedDate(dateAt(moment)),
    read: (text) =>
      (localDate(text)?.getTime() ??
        (/^\d{4}-.*(Z|[+-]\d\d:\d\d)$/.test(text) ? Date.parse(text) : Number.NaN)) * perMs,
    toService: (text) => localDate(text)?.toISOString() ?? text,
    fromService: (text) => (/^\d{4}-.*Z$/.test(text) && Date.parse(text) ? typedDate(new Date(text)) : text),
    rounded: (moment, step) => roundedTo(moment / perMs, step / perMs < SECOND / 4 ? 1 : SECOND) * perMs,
    ticks(across, gap) {
      const [low, high] = [across.low, across.high].map((moment) => dateAt(moment).getTime());
      const least = ((high - low) * gap) / (across.end - across.start);
      return roundDates(low, high, least).map(({ date, label }) => ({
        pixel: across.at(date * perMs),
        label,
      }));
    },
    shortest: 10 * perMs,
    usualSpan: HOUR * perMs,
  };
}

/** Round local times, at least `least` milliseconds apart. */
function roundDates(low, high, least) {
  const step = STEPS.find((one) => one >= least);
  if (!step) return firstsOfMonths(low, high, least / (30 * DAY));
  const ahead = -new Date(low).getTimezoneOffset() * MINUTE;
  const ticks = [];
  for (let at = Math.ceil((low + ahead) / step) * step - ahead; at <= high; at += step) {
    // A day is an hour longer or shorter where summer time begins or ends.
    const date = new Date(step < DAY ? at : new Date(at + 2 * HOUR).setHours(0, 0, 0, 0));
    const isMidnight = timeOf(date, 1) === "00:00:00.000";
    ticks.push({ date, label: isMidnight ? dayOf(date) : timeOf(date, step) });
  }
  return ticks;
}

function firstsOfMonths(low, high, least) {
  const step = [1, 2, 3, 6, 12, 24, 60].find((months) => months >= least) ?? 120 * Math.ceil(least / 120);
  const first = 12 * new Date(low).getFullYear() + new Date(low).getMonth() + 1;
  const ticks = [];
  for (let month = Math.ceil(first / step) * step; ; month += step) {
    const date = new Date(Math.floor(month / 12), month % 12);
    if (date > high) return ticks;
    ticks.push({ date, label: `${step < 12 ? `${MONTH.format(date)} ` : ""}${date.getFullYear()}` });
  }
}
