import { enableAdding } from "../adding.js";
import { get, live } from "../api.js";
import { gist, lineCounts } from "../change-list.js";
import { $, h, show } from "../dom.js";
import { duration, every, number, percent, rateUnit, sentence } from "../format.js";
import { badge, bar, empty, resourceLink, stateBadge, time, warnings } from "../widgets.js";
import { simulationPanel } from "./overview-simulation.js";

const ROWS = 6;

async function load() {
  const troubled = (query) => get("/v1/resources", { limit: 3, ...query });
  const [status, forecast, shares, changes, subscriptions, noisy, simulation] = await Promise.all([
    get("/v1/status"),
    get("/v1/forecast"),
    get("/v1/allocations", { sort: "share", limit: ROWS }),
    get("/v1/changes", { order: "desc", limit: ROWS }),
    get("/v1/subscriptions"),
    troubled({ noisy: true, state: "ok" }),
    $("simulation") && get("/v1/simulation", { limit: ROWS }),
  ]);
  const states = ["broken", "failing"].filter((state) => status.resources[state]);
  const failing = (await Promise.all(states.map((state) => troubled({ state })))).flatMap((page) => page.items);
  return { status, forecast, shares, changes, subscriptions, noisy, simulation, failing };
}

const figure = (label, value, unit, bars, note) =>
  h("section.card.figure", h("h2", label), h("p.value", value, " ", h("small", unit)), h("div.bars", bars), h("small", note));

function pair(ours, uniform) {
  const most = Math.max(ours, uniform);
  return [bar(ours / most), bar(uniform / most, "rival")];
}

function budgetFigure({ budget, budget_per_second: allowed, polls_per_second: used }) {
  if (used === null) return figure("Budget", budget, "", bar(0), "Its use is known only to the coordinating replica.");
  return figure("Budget in use", percent(Math.min(used / allowed, 1)), `of ${budget}`, bar(used / allowed),
    `Polling at ${rateUnit(budget).format(used)} over the last minute.`);
}

function changesFigure({ changes_last_day: found }, forecast) {
  const uniform = Math.round((found * forecast.uniform.changes_per_day) / forecast.changes_per_day);
  const known = found > 0 && Number.isFinite(uniform);
  return figure("Changes found", number(found), "in 24 hours", pair(found, known ? uniform : 0),
    known ? ["Uniform polling would have found an estimated ", h("strong", number(uniform)), "."]
      : found ? "Nothing is being polled now." : "None so far. A page’s first poll only sets its baseline.");
}

function delayFigure({ mean_delay: delay, uniform }) {
  return figure("Mean delay", delay ? duration(delay) : "–", "estimated", pair(delay, uniform.mean_delay),
    delay ? ["From a change until it is found; ", h("strong", duration(uniform.mean_delay)), " with uniform polling."]
      : "Nothing is being polled now.");
}

function resourcesFigure(counts, total) {
  const words = { ok: "healthy", pending: "new", failing: "failing", broken: "broken", paused: "paused" };
  const parts = Object.keys(words).filter((state) => counts[state]).map((state, index) => [
    index > 0 && " · ",
    h(state === "broken" ? "a.error" : "a", { href: `/resources?state=${state}` }, `${number(counts[state])} ${words[state]}`),
  ]);
  return figure("Resources", number(total), "", bar(counts.ok / total), parts);
}

function shareList({ items, budget_per_second: budget }, active) {
  if (!items.length) return empty("Nothing is being polled", "Resume a resource, or add a new one.");
  const greatest = items[0].polls_per_second;
  const listed = items.reduce((sum, item) => sum + item.polls_per_second, 0);
  return h("ul.list",
    items.map((item) => h("li", { "data-key": item.resource_id },
      h("div.split", resourceLink(item),
        h("small", `every ${every(item.polls_per_second)} · `, h("strong", percent(item.polls_per_second / budget)))),
      bar(item.polls_per_second / greatest))),
    active > items.length && h("li", h("small",
      `These ${items.length} of ${number(active)} active resources are allotted ${percent(listed / budget)} of the budget.`)));
}

function recentList(changes) {
  if (!changes.length) return empty("No changes yet", "They appear here as soon as they are found.");
  return h("ul.list.tight", changes.map((change) => h("li", { "data-key": change.id },
    h("div.split", resourceLink(change), h("small", lineCounts(change), " · ", time(change.detected_at))),
    h("small.clip", gist(change)))));
}

function drawAttention({ status, failing, noisy, subscriptions }) {
  const row = (key, link, mark, text) => h("li", { "data-key": key }, h("div", mark), link, h("small", text));
  const rows = [
    ...failing.map((item) => row(item.id, resourceLink(item), stateBadge(item), sentence(item.error ?? "its last poll failed"))),
    ...noisy.items.map((item) => row(item.id, resourceLink(item), stateBadge(item),
      "It changes at nearly every poll. If that is noise, open it for a rule.")),
    ...subscriptions.items.filter((item) => item.failures || item.failed).map((item) =>
      row(`receiver ${item.id}`, h("a.name.clip", { href: "/notifications" }, item.label), badge("Not delivered", "bad"),
        sentence(item.error ?? "some notifications were given up"))),
  ];
  $("attention").hidden = !rows.length;
  show($("attention-list"), rows);
  show($("attention-links"),
    ["broken", "failing"].filter((state) => status.resources[state] > 3).map((state) =>
      h("a", { href: `/resources?state=${state}` }, `All ${number(status.resources[state])} ${state}`)),
    noisy.next && h("a", { href: "/resources?state=noisy" }, "All noisy"));
}

function draw(data) {
  const { status, forecast } = data;
  const total = Object.values(status.resources).reduce((sum, count) => sum + count, 0);
  $("loading").hidden = true;
  // The form stays while it holds URLs that were refused.
  $("welcome").hidden = total > 0 && !$("urls").value;
  $("overview").hidden = total === 0;
  show($("warnings"), warnings(status.warnings));
  show($("figures"),
    budgetFigure(status), changesFigure(status, forecast), delayFigure(forecast), resourcesFigure(status.resources, total));
  if (data.simulation) show($("simulation-body"), simulationPanel(data.simulation, ROWS));
  drawAttention(data);
  show($("shares"), shareList(data.shares, total - status.resources.paused));
  show($("recent"), recentList(data.changes.items));
}

enableAdding(live(load, draw));
