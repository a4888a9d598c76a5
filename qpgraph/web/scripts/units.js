/** Numbers as people write them: `5 TB`, `10 Gbit/s`, `1 h 7 min`. */

const SECONDS = { ns: 1e-9, us: 1e-6, ms: 1e-3, s: 1, min: 60, h: 3600, d: 86400 };
const PREFIXES = ["", "k", "M", "G", "T", "P", "E"];
const AMOUNT = /^((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z]*)$/i;
const DATA_UNIT = /^(?:([kmgtpe])(i?))?(bits?|bytes?|b)$/i;

/** The service takes no greater number. */
export const LARGEST = 1e100;

const round = (value, digits) => Number(value.toPrecision(digits));

/** A number of a few digits, with no thousands separators, so that the service can read it back. */
export function plain(value, digits = 3) {
  const rounded = round(value, digits);
  const isExtreme = rounded !== 0 && (Math.abs(rounded) >= 1e9 || Math.abs(rounded) < 1e-4);
  return isExtreme ? rounded.toExponential().replace("+", "") : String(rounded);
}

/** The same for reading, with thousands separators. */
export function grouped(value, digits = 3) {
  return plain(value, digits).replace(/^-?\d{5,}/, (whole) => Number(whole).toLocaleString("en"));
}

const IN_WORDS = new Intl.NumberFormat("en", {
  notation: "compact",
  compactDisplay: "long",
  maximumSignificantDigits: 3,
});

/** The same, but `728 million` where that has a word. */
export function spoken(value) {
  return Math.abs(value) >= 1e6 && Math.abs(value) < 1e15 ? IN_WORDS.format(value) : grouped(value, 4);
}

export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * How to write and read the quantities of a network with these `units`, which may be null.
 * A ladder lists the units of a quantity as [name, value in the network's unit], ascending.
 */
export function unitsOf(units) {
  const seconds = units && SECONDS[units.time];
  const bits = units && bitsIn(units.data);
  const prefixed = (name, one) => PREFIXES.map((prefix, power) => [prefix + name, one * 1000 ** power]);
  const times = units
    ? Object.entries(SECONDS).map(([name, one]) => [name.replace("us", "μs"), one / seconds])
    : [["", 1]];
  const sizes = bits ? prefixed("B", 8 / bits) : [[units?.data ?? "", 1]];
  const bareRate = units ? `${units.data}/${units.time}` : "";
  const rates = bits ? prefixed("bit/s", seconds / bits) : [[bareRate, 1]];
  const rate = (value) => (value === null ? "unlimited" : written(value, rates, 4));
  return {
    bare: units && { ...units, rate: bareRate },
    times,
    sizes,
    time: (value) => (units ? clockTime(value, times) : grouped(value, 5)),
    size: (value) => written(value, sizes),
    rate,
    /** A rate that can be told for one even with no unit. */
    capacity: (value) => (units || value === null ? rate(value) : `capacity ${rate(value)}`),
    /** Text for a field, which the service can read back. */
    typed: {
      time: (value, digits) => written(value, times, digits, plain),
      size: (value, digits) => written(value, sizes, digits, plain),
      rate: (value, digits) => written(value, rates, digits, plain),
    },
    readSize: (text) => readSize(text, units, bits),
  };
}

/** The largest unit of a ladder that `value` fills. */
export function rungOf(value, ladder) {
  return ladder.findLast(([, one]) => value >= one * (1 - 1e-12)) ?? ladder[0];
}

export function written(value, ladder, digits = 3, write = grouped) {
  const [, first] = rungOf(value, ladder);
  // Rounding may carry into the next unit, as from 999.7 kB.
  const [name, one] = rungOf(round(value / first, digits) * first || 1, ladder);
  return `${write(value / one, digits)} ${name}`.trim();
}

function clockTime(value, ladder) {
  const rung = ladder.indexOf(rungOf(value, ladder));
  const [name, one] = ladder[rung];
  if (name.endsWith("s") || value / one >= 1000) return written(value, ladder);
  const [smallName, small] = ladder[rung - 1];
  const [total, per] = [Math.round(value / small), Math.round(one / small)];
  // Rounding may carry into the next unit, as from 59 min 59.9 s.
  if (rungOf(total * small, ladder) !== ladder[rung]) return written(total * small, ladder);
  return `${Math.floor(total / per)} ${name}${total % per ? ` ${total % per} ${smallName}` : ""}`;
}

function bitsIn(name) {
  const [, prefix = "", binary, word] = DATA_UNIT.exec(name) ?? [];
  if (!word) return null;
  const power = PREFIXES.findIndex((known) => known.toLowerCase() === prefix.toLowerCase());
  return (binary ? 1024 : 1000) ** power * (word === "B" || /^byte/i.test(word) ? 8 : 1);
}

/** `{ value }` in the network's unit of data, or `{ fault }`. */
function readSize(text, units, bits) {
  const [, number, unit] = AMOUNT.exec(text.trim()) ?? [];
  const example = { fault: `Write the size as in ${bits ? "5 TB, 200 MiB or 1.5 Gbit" : "250 or 1.5e6"}.` };
  const checked = (value) => (value <= LARGEST ? { value } : example);
  if (!unit || unit === units?.data) return checked(Number(number));
  if (!units) return { fault: "This network has no units. Give a bare number." };
  if (bits && /^(?!kb)[kmgtpe]i?b$/.test(unit)) {
    return { fault: `Write ${unit[0].toUpperCase()}B for bytes, or ${unit[0].toUpperCase()}bit for bits.` };
  }
  return bits && bitsIn(unit) ? checked((number * bitsIn(unit)) / bits) : example;
}
