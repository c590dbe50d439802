import { action, toast } from "../actions.js";
import { goTo } from "../address.js";
import { call, get, live } from "../api.js";
import { changeList } from "../change-list.js";
import { DURATION_TICKS, chartIn } from "../chart.js";
import { $, h, show } from "../dom.js";
import { dateTime, duration, every, number, percent, relative, secondsUntil, sentence, title } from "../format.js";
import { Pager } from "../paging.js";
import { deleteButton, pauseButton } from "../resource-actions.js";
import { badge, empty, scrolling, stateBadge, table, tagLink, time } from "../widgets.js";
import { editor } from "./resource-editor.js";
import { filterPanel } from "./resource-filters.js";

const OUTCOMES = {
  baseline: ["Baseline", ""],
  unchanged: ["No change", ""],
  changed: ["Changed", "accent"],
  error: ["Failed", "bad"],
};

const { id } = $("resource").dataset;
const path = `/v1/resources/${id}`;
const refresh = live(load, draw);
const pager = new Pager($("pager"), refresh);
const drawChart = chartIn($("posterior"));
const drawFilters = filterPanel(path, refresh);
const edit = editor(path, refresh);
const drawChanges = changeList($("changes"), {
  named: false,
  nothing: () => empty("No changes yet", "The first poll sets a baseline, and later ones are compared with it."),
});

async function load() {
  const { cursor } = pager;
  const [resource, posterior, polls, changes] = await Promise.all([
    get(path),
    get(`${path}/posterior`).catch((error) => {
      if (error.status !== 404) throw error;
    }),
    get(`${path}/polls`, { limit: 50 }),
    get("/v1/changes", { resource_id: id, order: "desc", limit: 8, cursor }),
  ]);
  return { resource, posterior, polls: polls.items, changes, cursor };
}

async function pollNow() {
  const { outcome, error } = await call("POST", `${path}/poll`);
  const said = { baseline: "Polled, and the baseline is set.", unchanged: "Polled: no change.", changed: "Polled: it has changed." };
  toast(said[outcome] ?? `The poll failed: ${error}`, outcome === "error");
  await refresh();
}

function drawHeading(resource) {
  document.title = `${title(resource)} · gpoks`;
  const href = /^https?:\/\//i.test(resource.url) && resource.url;
  show($("identity"),
    h("h1", title(resource)),
    h("div.row", stateBadge(resource), h("a", { href, rel: "noreferrer", target: "_blank" }, resource.url), resource.tags.map(tagLink)));
  show($("actions"),
    action("button.primary", "Poll now", pollNow),
    pauseButton("button", resource, refresh),
    action("button", "Edit", () => edit(resource)),
    deleteButton("button", resource, () => goTo("/resources")));
  const failed = resource.failures > 1 ? `The last ${number(resource.failures)} polls failed. ` : "The last poll failed. ";
  show($("warnings"),
    resource.error && h("p.notice.bad", h("strong", failed), sentence(resource.error)),
    resource.noisy && h("p.notice.warn", h("strong", "It changes at nearly every poll. "),
      "If those changes do not matter, a filter will stop the alerts and free its share of the budget."));
}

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
    band: { name: "95% band", low, high },
    marker: pace > 0 && limit !== "backoff" && { x: 1 / pace, label: `polled every ${every(pace)}` },
  };
}

function schedule(resource, posterior) {
  const due = resource.paused ? null : (resource.retry_at ?? posterior.due_at);
  const facts = {
    "Changes about every": posterior.observations ? every(posterior.rate) : "not known yet",
    "95% band": `${every(posterior.rate_high)} to ${every(posterior.rate_low)}`,
    "Last poll": time(resource.polled_at),
    "Last change": time(resource.changed_at),
    "Polls": number(resource.polls),
    "Changes found": number(resource.changes),
  };
  return [
    h("p.due", { title: due && dateTime(due) },
      !due ? "No poll is planned" : secondsUntil(due) < 2 ? "Next poll is due now" : `Next poll ${relative(due)}`),
    h("p", posterior.reason),
    h("dl.facts", Object.entries(facts).map(([name, value]) => h("div", h("dt", name), h("dd", value)))),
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

function draw({ resource, posterior, polls, changes, cursor }) {
  drawHeading(resource);
  drawChart(posterior ? posteriorChart(posterior) : empty("Nothing is known yet", "The curve appears in a moment."));
  show($("schedule"), posterior && schedule(resource, posterior));
  show($("polls"), pollHistory(polls));
  drawChanges(changes.items, cursor);
  pager.draw(changes.next);
  drawFilters(resource, polls);
  if (location.hash === "#edit") {
    history.replaceState(null, "", location.pathname);
    edit(resource);
  }
}
