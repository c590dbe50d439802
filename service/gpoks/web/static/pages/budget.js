import { toast } from "../actions.js";
import { call, get, live } from "../api.js";
import { DURATION_TICKS, chartIn, linearTicks, roundTicks } from "../chart.js";
import { $, h, show } from "../dom.js";
import { edits, fill, onSubmit, read } from "../form.js";
import { compact, duration, rateUnit, roughly, sentence } from "../format.js";
import { empty, warnings } from "../widgets.js";

const form = $("aim");
const charts = { found: chartIn($("found")), delay: chartIn($("delay")) };
const refresh = live(load, draw, 10_000);
let trial = null;
let objective = "";

async function load() {
  const [status, forecast] = await Promise.all([get("/v1/status"), get("/v1/forecast", { curve: true, budget: trial })]);
  return { status, forecast };
}

/** The round durations that enclose the values. */
function durationTicks(values) {
  const last = DURATION_TICKS.findIndex((tick) => tick > Math.max(...values));
  const ticks = last < 0 ? DURATION_TICKS : DURATION_TICKS.slice(0, Math.max(last, 1) + 1);
  const first = ticks.findLastIndex((tick) => tick <= Math.min(...values));
  return ticks.slice(Math.min(Math.max(first, 0), ticks.length - 2));
}

function chart(forecast, field, unit, marker) {
  const xs = forecast.curve.map((point) => point.budget_per_second);
  return {
    xs,
    xLabel: "Budget",
    xTicks: (most) => roundTicks(xs[0] * unit.seconds, xs.at(-1) * unit.seconds, most).map((tick) => tick / unit.seconds),
    formatX: (perSecond) => `${compact(perSecond * unit.seconds)}/${unit.name}`,
    marker: { x: forecast.budget_per_second, label: marker },
    otherPrefix: "uniform ",
    series: [
      { name: "gpoks", values: forecast.curve.map((point) => point[field]) },
      { name: "Polling all pages equally (uniform)", tone: "rival", values: forecast.curve.map((point) => point.uniform[field]) },
    ],
  };
}

function draw({ status, forecast }) {
  fill(form, status);
  if (form.elements.objective.value === objective) form.elements.objective.value = status.objective;
  objective = status.objective;
  show($("warnings"), warnings(status.warnings), status.ample_budget && h("p.notice", sentence(status.ample_budget)));
  if (!forecast.mean_delay) {
    for (const name of ["found", "delay"]) {
      show($(`${name}-summary`));
      charts[name](empty("Nothing to forecast yet", "The curve appears once ", h("a", { href: "/resources" }, "resources"), " are being polled."));
    }
    return;
  }
  const unit = rateUnit(status.budget);
  const budget = trial ?? status.budget;
  const marker = `${trial ? "trying" : "now"} ${budget}`;
  const found = chart(forecast, "changes_per_day", unit, marker);
  const delay = chart(forecast, "mean_delay", unit, marker);
  const values = ({ series }) => series.flatMap((line) => line.values);
  const summary = (field, format) => [
    `At ${budget}, expect about `, h("strong", format(forecast[field])), `, against ${format(forecast.uniform[field])} if all pages were polled equally often.`,
  ];
  show($("found-summary"), summary("changes_per_day", roughly));
  show($("delay-summary"), summary("mean_delay", duration));
  charts.found({ ...found, label: "Changes found a day, by budget", yTicks: linearTicks(Math.max(...values(found))), formatY: roughly, formatTick: compact });
  charts.delay({ ...delay, label: "Typical wait, by budget", yTicks: durationTicks(values(delay)), logY: true, formatY: duration });
}

onSubmit(form, async (button) => {
  if (button === "try") {
    const budget = read(form.elements.budget);
    await get("/v1/forecast", { budget });
    trial = "budget" in edits(form) ? budget : null;
    if (form.elements.objective.value !== objective) toast("The forecast is for the objective in force. Apply the new one to see its curve.");
  } else {
    const aim = await call("PATCH", "/v1/settings", { ...edits(form), objective: form.elements.objective.value || null });
    fill(form, aim, { overwrite: true });
    trial = null;
    toast(`The budget is ${aim.budget}, spent on ${aim.objective === "delay" ? "the least delay" : "the most changes"}.`);
  }
  await refresh();
});
