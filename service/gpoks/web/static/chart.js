// A line chart, drawn at the container's own width so that text keeps its size.
// Its x axis is logarithmic, unless the chart has `heldUntil`: then each value holds until the next, and the last until then.

import { h, show, svg } from "./dom.js";
import { scrolling, table } from "./widgets.js";

const HEIGHT = 264;
const MARGIN = { top: 26, right: 14, bottom: 44, left: 56 };
const DAY = 86_400;

export const DURATION_TICKS = [
  0.001, 0.01, 0.1, 0.3, 1, 3, 10, 60, 300, 900, 3600, 6 * 3600,
  DAY, 7 * DAY, 30 * DAY, 90 * DAY, 365.25 * DAY, 3652.5 * DAY,
];

/** 1, 2 and 5 times the powers of ten, or fewer of them if there is no room. */
export function roundTicks(low, high, most) {
  let ticks;
  for (const digits of [[1, 2, 5], [1, 3], [1]]) {
    ticks = [];
    for (let power = Math.floor(Math.log10(low)); power <= Math.log10(high); power++) {
      ticks.push(...digits.map((digit) => digit * 10 ** power).filter((tick) => tick >= low && tick <= high));
    }
    if (ticks.length <= most) break;
  }
  return ticks;
}

/** Round, evenly spaced ticks that enclose `low` and `high`. */
export function linearTicks(high, low = 0) {
  const rough = (high - low || Math.abs(high) || 1) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((digit) => digit * power >= rough);
  const first = Math.floor(low / step);
  const length = Math.max(Math.ceil(high / step) - first, 1) + 1;
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(14)));
}

const scale = (low, high, from, to, warp) => (value) =>
  Math.round(10 * (from + ((warp(value) - warp(low)) / (warp(high) - warp(low))) * (to - from))) / 10;

function spaced(ticks, x, left, width) {
  let last = -Infinity;
  return ticks.filter((tick) => {
    const fits = x(tick) >= left && x(tick) <= width - 22 && x(tick) - last >= 52;
    if (fits) last = x(tick);
    return fits;
  });
}

/** Level until the next point, and broken where there is no value. */
const stepPath = (xs, ys) => ys.map((y, index) =>
  (y === null ? "" : `${ys[index - 1] == null ? `M${xs[index]},` : "V"}${y}H${xs[index + 1]}`)).join("");

function plot(spec, width, pointed, point) {
  const { xs, series, band, marker, yTicks } = spec;
  const yLabels = yTicks.map((tick) => (spec.formatTick ?? spec.formatY)(tick));
  const left = Math.max(MARGIN.left, 12 + 8 * Math.max(...yLabels.map((label) => label.length)));
  const [right, top, bottom] = [width - MARGIN.right, MARGIN.top, HEIGHT - MARGIN.bottom];
  const x = scale(xs[0], spec.heldUntil ?? xs.at(-1), left, right, spec.heldUntil ? Number : Math.log);
  const y = scale(yTicks[0], yTicks.at(-1), bottom, top, spec.logY ? Math.log : Number);
  const points = (values) => values.map((value, index) => `${x(xs[index])},${y(value)}`);
  const curve = (values, tone) => (spec.heldUntil
    ? svg(`path.curve.${tone}`, { d: stepPath([...xs.map(x), right], values.map((value) => (value === null ? null : y(value)))) })
    : svg(`polyline.curve.${tone}`, { points: points(values).join(" ") }));
  const marked = marker && x(marker.x) >= left && x(marker.x) <= right && x(marker.x);
  const nearest = (event) => {
    const offset = event.clientX - event.currentTarget.getBoundingClientRect().left;
    const distances = xs.map((value) => Math.abs(x(value) - offset));
    point(distances.indexOf(Math.min(...distances)));
  };
  const frame = { width, height: HEIGHT, role: "img", "aria-label": spec.label };
  return svg("svg.chart", { ...frame, onpointermove: nearest, onpointerleave: () => point(null) },
    yTicks.map((tick, index) => [
      svg("line.grid", { x1: left, x2: right, y1: y(tick), y2: y(tick) }),
      svg("text", { x: left - 8, y: y(tick) + 4, "text-anchor": "end" }, yLabels[index]),
    ]),
    spaced(spec.xTicks((right - left) / 64), x, left, width).map((tick) => [
      svg("line.grid", { x1: x(tick), x2: x(tick), y1: top, y2: bottom + 4 }),
      svg("text", { x: x(tick), y: bottom + 19, "text-anchor": "middle" }, (spec.formatXTick ?? spec.formatX)(tick)),
    ]),
    svg("text", { x: (left + right) / 2, y: HEIGHT - 5, "text-anchor": "middle" }, spec.xLabel),
    band && svg("polygon.band", { points: [...points(band.high), ...points(band.low).reverse()].join(" ") }),
    series.map(({ values, tone = "" }) => curve(values, tone)).reverse(),
    marked && [
      svg("line.marker", { x1: marked, x2: marked, y1: top - 6, y2: bottom }),
      svg("text.marker-label", { x: Math.min(Math.max(marked, 80), width - 80), y: top - 12, "text-anchor": "middle" }, marker.label),
    ],
    pointed !== null && series.map(({ values, tone = "" }) =>
      values[pointed] !== null && svg(`circle.${tone}`, { cx: x(xs[pointed]), cy: y(values[pointed]), r: 5 })));
}

/** Returns a function that draws a chart in `container`, or other content given a node. */
export function chartIn(container) {
  let spec = null;
  let pointed = null;
  function point(index) {
    if (index === pointed) return;
    pointed = index;
    draw();
  }
  function draw() {
    if (!spec || !container.clientWidth) return;
    const { xs, series, band, formatX, formatY } = spec;
    const columns = [spec.xLabel, ...series.map((line) => line.name), ...(band ? [band.name] : [])];
    const row = (index) => [
      formatX(xs[index]),
      ...series.map((line) => formatY(line.values[index])),
      ...(band ? [`${formatY(band.low[index])} to ${formatY(band.high[index])}`] : []),
    ];
    const readout = ([at, ours, other]) => `${at}: ${ours}${other ? ` (${spec.otherPrefix ?? ""}${other})` : ""}`;
    show(container,
      h("div.legend",
        series.map(({ name, tone = "" }) => h(`span.key.${tone}`, name)),
        band && h("span.key.band", band.name),
        h("span.readout", pointed !== null && readout(row(pointed)))),
      plot(spec, container.clientWidth, pointed, point),
      h("details", h("summary", "Show as a table"),
        scrolling(spec.label, table(columns.map((name, index) => [name, index ? "number" : ""]), xs.map((_, index) => row(index))))));
  }
  // Also when its tab is opened. Drawing waits a frame, because it changes the size that is observed.
  new ResizeObserver(() => requestAnimationFrame(draw)).observe(container);
  return (content) => {
    spec = content instanceof Node ? null : content;
    if (spec) draw();
    else show(container, content);
  };
}
