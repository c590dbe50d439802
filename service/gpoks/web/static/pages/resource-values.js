// The chart of a resource's price or other number.

import { get } from "../api.js";
import { chartIn, linearTicks } from "../chart.js";
import { $, h, show } from "../dom.js";
import { amount, dateTime, priceAndStock } from "../format.js";

const MOST_VALUES = 1000;
const [MINUTE, DAY] = [60_000, 86_400_000];

function tickFormat(span) {
  const parts = span < 10 * MINUTE ? { timeStyle: "medium" } : span < 3 * DAY ? { timeStyle: "short" }
    : span < 300 * DAY ? { month: "short", day: "numeric" } : { year: "numeric", month: "short" };
  return (moment) => new Date(moment).toLocaleString(undefined, parts);
}

function chart(items, resource) {
  const xs = items.map((item) => Date.parse(item.at));
  // The last value needs some width to be seen, even if the latest poll found it.
  const heldUntil = Math.max(Date.parse(resource.polled_at), xs.at(-1) + (xs.at(-1) - xs[0]) / 20 + 1);
  const values = items.map((item) => (item.currency === resource.currency ? item.value : null));
  const limits = ["below", "above"].filter((side) => resource[side] !== null).map((side) =>
    ({ name: `Alert ${side}`, tone: "rival", values: xs.map(() => resource[side]) }));
  const known = [...values, resource.below, resource.above].filter((value) => value !== null);
  const span = heldUntil - xs[0];
  return {
    label: "The value over time",
    xs,
    heldUntil,
    otherPrefix: "limit ",
    xLabel: "Time",
    xTicks: (most) => Array.from({ length: Math.ceil(most / 2) }, (_, index) => xs[0] + (span * (index + 0.5)) / Math.ceil(most / 2)),
    formatX: dateTime,
    formatXTick: tickFormat(span),
    yTicks: linearTicks(Math.max(...known), Math.min(...known)),
    formatY: (value) => (value === null ? "none" : amount(value, resource.currency)),
    formatTick: (value) => amount(value),
    series: [{ name: resource.product ? "Price" : "Value", values }, ...limits],
  };
}

export function valueChart(path) {
  const drawChart = chartIn($("value-chart"));
  let cached = {};
  return {
    async load(resource) {
      const version = [resource.changes, priceAndStock(resource)].join();
      if (version !== cached.version) cached = { version, ...(await get(`${path}/values`, { order: "desc", limit: MOST_VALUES })) };
      return cached.items.toReversed();
    },
    draw(items, resource) {
      const known = items.filter((item) => item.value !== null && item.currency === resource.currency).map((item) => item.value);
      const range = (name, value) => `${name} ${amount(value, resource.currency)}`;
      $("value").hidden = !priceAndStock(resource) && !known.length;
      show($("value-now"),
        h("p.price", priceAndStock(resource) || "No value at present"),
        known.length > 1 && h("small", range("Lowest", Math.min(...known)), " · ", range("highest", Math.max(...known))));
      drawChart(known.length && items.length > 1 ? chart(items, resource) : h("p.muted", "A chart appears here once it has moved."));
    },
  };
}
