// Numbers, durations and times as people read them.

const UNITS = [["year", 31_557_600], ["day", 86_400], ["h", 3600], ["min", 60], ["s", 1]];
const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const rough = new Intl.NumberFormat("en", { maximumSignificantDigits: 2 });
const short = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const stamp = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium" });
const shortStamp = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

export const number = (value) => (Math.abs(value) < 10 ? rough : whole).format(value);
export const roughly = (value) => number(Number(value.toPrecision(3)));
export const compact = (value) => (value < 1000 ? number(value) : short.format(value));
export const plural = (count, one, many = `${one}s`) => `${number(count)} ${number(count) === "1" ? one : many}`;
export const percent = (share) => (share > 0 && share < 0.001 ? "<0.1%" : `${number(100 * share)}%`);
export const shortDateTime = (time) => shortStamp.format(new Date(time));
export const dateTime = (time) => stamp.format(new Date(time));

export function duration(seconds, round = (value) => value) {
  if (!Number.isFinite(seconds)) return "–";
  if (seconds < 0.001) return "<1 ms";
  if (seconds < 0.1) return `${number(seconds * 1000)} ms`;
  const [unit, size] = UNITS.find(([, size]) => seconds >= 0.995 * size) ?? UNITS.at(-1);
  const count = round(seconds / size);
  return size >= 86_400 ? plural(count, unit) : `${number(count)} ${unit}`;
}

export const every = (perSecond) => (perSecond > 0 ? duration(1 / perSecond) : "never");

/** A duration that the API reads back as the same number of seconds. */
export function exactDuration(seconds) {
  const [unit, size] = [["d", 86_400], ["h", 3600], ["m", 60]].find(([, size]) => seconds % size === 0) ?? ["s", 1];
  return `${seconds / size}${unit}`;
}

/** The unit of a budget such as `60/min`: its name, its seconds, and a formatter of rates in it. */
export function rateUnit(budget) {
  const name = budget.split("/")[1];
  const seconds = { s: 1, min: 60, h: 3600, day: 86_400 }[name];
  return { name, seconds, format: (perSecond) => `${number(perSecond * seconds)}/${name}` };
}

let skew = 0;

/** Relative times follow the service's clock if this device's is clearly off. */
export function noteServiceTime(date) {
  const difference = Date.parse(date) - Date.now();
  skew = Math.abs(difference) > 5000 ? difference : 0;
}

export const secondsUntil = (time) => (Date.parse(time) - Date.now() - skew) / 1000;

export function relative(time) {
  const seconds = secondsUntil(time);
  if (Math.abs(seconds) < 2) return "just now";
  const span = duration(Math.abs(seconds), Math.round);
  return seconds > 0 ? `in ${span}` : `${span} ago`;
}

export const bareUrl = (url) => url.replace(/^https?:\/\//, "").replace(/^([^/]*)\/$/, "$1");
export const title = (resource) => resource.name?.trim() || resource.title?.trim() || bareUrl(resource.url);

/** A price or other watched number, with all its digits. */
export function amount(value, currency) {
  const cents = currency && !Number.isInteger(value) ? 2 : 0;
  const digits = value.toLocaleString("en", { minimumFractionDigits: cents, maximumFractionDigits: 10 });
  return currency ? `${digits} ${currency}` : digits;
}

/** What a resource, a preview or a stored value says of price and stock; empty if nothing. */
export const priceAndStock = ({ value, currency, in_stock: inStock }) =>
  [value !== null && amount(value, currency), inStock !== null && (inStock ? "in stock" : "sold out")].filter(Boolean).join(", ");

/** The API's messages start in lower case and have no full stop. */
export const sentence = (text) =>
  text.replace(/^[a-z](?=[a-z]*[ ,])/, (letter) => letter.toUpperCase()) + (/[.!?]$/.test(text) ? "" : ".");
