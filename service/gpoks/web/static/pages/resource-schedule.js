// When a resource is polled and why: what was learned of it, and its latest polls.

import { get } from "../api.js";
import { DURATION_TICKS, chartIn } from "../chart.js";
import { $, h, show } from "../dom.js";
import { dateTime, duration, every, number, percent, relative, secondsUntil, sentence } from "../format.js";
import { badge, empty, facts, scrolling, table, time } from "../widgets.js";

const OUTCOMES = {
  baseline: ["First look", ""],
  unchanged: ["No change", ""],
  changed: ["Changed", "accent"],
  error: ["Failed", "bad"],
};

function posteriorChart({ intervals, mean, low, high, limit, polls_per_second: pace }) {
  return {
    label: "Chance that a poll finds a change, by the time since the last poll",
    xs: intervals,
    xLabel: "Time since the last poll",
    xTicks: () => DURATION_TICKS,
    formatX: duration,
    yTicks: [0, 0.25, 0.5, 0.75, 1],
    formatY: percent,
    series: [{ name: "Expected", values: mean }],
    band: { name: "Likely range (95% band)", low, high },
    marker: pace > 0 && limit !== "backoff" && { x: 1 / pace, label: `polled every ${every(pace)}` },
  };
}

function schedule(resource, posterior) {
  const due = resource.paused ? null : (resource.retry_at ?? posterior.due_at);
  const { rate_known: known, trust } = posterior;
  return [
    h("p.due", { title: due && dateTime(due) },
      !due ? "No poll is planned" : secondsUntil(due) < 2 ? "Next poll is due now" : `Next poll ${relative(due)}`),
    h("p", posterior.reason),
    facts({
      "Changes about every": known ? every(posterior.rate) : "too early to say",
      "Likely range": known && `${every(posterior.rate_high)} to ${every(posterior.rate_low)}`,
      "Hinted as changed": posterior.hinted_at && time(posterior.hinted_at),
      "Hints of this site": trust?.checked > 0 && `${percent(trust.precision)} were right`,
      "Last poll": time(resource.polled_at),
      "Polls": number(resource.polls),
    }),
  ];
}

function pollHistory(polls) {
  if (!polls.length) return empty("Not polled yet", "Press Poll now if you would rather not wait.");
  const changed = polls.filter((poll) => poll.outcome === "changed").length;
  const rows = polls.map((poll) => ({
    key: poll.number,
    cells: [
      time(poll.polled_at),
      [badge(...OUTCOMES[poll.outcome]), poll.error && h("div", h("small.error", sentence(poll.error)))],
      poll.status ?? "–",
      duration(poll.duration),
    ],
  }));
  return [
    h("div.strip", { "aria-hidden": "true" }, polls.map((poll) =>
      h(`span.${poll.outcome}`, { title: `${OUTCOMES[poll.outcome][0]}, ${dateTime(poll.polled_at)}` }))),
    h("small", `${changed} of the last ${polls.length} found a change. The newest is on the right.`),
    scrolling("Polls", table([["When"], ["Outcome"], ["Status", "number"], ["Took", "number"]], rows)),
  ];
}

export function schedulePanel(path) {
  const drawChart = chartIn($("posterior"));
  return {
    load: () => Promise.all([
      get(`${path}/posterior`).catch((error) => {
        if (error.status !== 404) throw error;
      }),
      get(`${path}/polls`, { limit: 50 }),
    ]),
    draw([posterior, polls], resource) {
      drawChart(posterior ? posteriorChart(posterior) : empty("Nothing is known yet", "The curve appears in a moment."));
      show($("schedule"), posterior && schedule(resource, posterior));
      show($("polls"), pollHistory(polls.items));
    },
  };
}
