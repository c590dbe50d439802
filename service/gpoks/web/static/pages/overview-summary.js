// Beside the inbox: what needs attention, what was found, and where the polls go.

import { get } from "../api.js";
import { $, h, show } from "../dom.js";
import { duration, every, number, percent, sentence } from "../format.js";
import { badge, bar, facts, labelledBars, resourceLink, stateBadge } from "../widgets.js";
import { simulationPanel } from "./overview-simulation.js";

const MOST_POLLED = 3;
const SIMULATED = 6;
const MOST_TROUBLED = 3;
const STATES = { ok: ["healthy", "good"], pending: ["new", ""], failing: ["failing", "warn"], broken: ["broken", "bad"], paused: ["paused", ""] };

export const resourceCount = (status) => Object.values(status.resources).reduce((sum, count) => sum + count, 0);

export async function loadSummary() {
  const troubled = (query) => get("/v1/resources", { limit: MOST_TROUBLED, ...query });
  const [status, forecast, shares, subscriptions, sources, noisy, simulation] = await Promise.all([
    get("/v1/status"),
    get("/v1/forecast"),
    get("/v1/allocations", { sort: "share", limit: MOST_POLLED }),
    get("/v1/subscriptions"),
    get("/v1/sources"),
    troubled({ noisy: true, state: "ok" }),
    $("simulation") && get("/v1/simulation", { limit: SIMULATED }),
  ]);
  const states = ["broken", "failing"].filter((state) => status.resources[state]);
  const failing = (await Promise.all(states.map((state) => troubled({ state })))).flatMap((page) => page.items);
  return { status, forecast, shares, subscriptions, sources, noisy, simulation, failing };
}

function stateLinks(counts) {
  return h("div.row", Object.entries(STATES).filter(([state]) => counts[state]).map(([state, [word, tone]]) =>
    h(`a.badge.${tone}`, { href: `/resources?state=${state}` }, `${number(counts[state])} ${word}`)));
}

function figures({ status, forecast }) {
  const { budget, budget_per_second: allowed, polls_per_second: used, versus_uniform: versus } = status;
  return [
    stateLinks(status.resources),
    facts({
      "Changes found": `${number(status.changes_last_day)} in 24 hours`,
      "Typical wait": forecast.mean_delay > 0 && h("span", { title: "From a change until it is found, as estimated" }, `about ${duration(forecast.mean_delay)}`),
      "Budget in use": used === null || !allowed ? budget : `${percent(Math.min(used / allowed, 1))} of ${budget}`,
    }),
    versus && [
      h("small", "Changes found in 24 hours, noise aside"),
      labelledBars([
        { name: "gpoks", value: versus.found, text: number(versus.found) },
        { name: "Polling all pages equally", value: versus.uniform, text: `about ${number(Math.round(versus.uniform))}`, tone: "rival" },
      ]),
    ],
    status.ample_budget && h("small", sentence(status.ample_budget)),
  ];
}

function shareList({ items, budget_per_second: budget }) {
  if (!items.length) return h("p.muted", "Nothing is being polled. Resume a resource, or add one.");
  return h("ul.list", items.map((item) => h("li", { "data-key": item.resource_id },
    resourceLink(item),
    bar(item.polls_per_second / budget),
    h("small", `${percent(item.polls_per_second / budget)} of the budget`, item.polls_per_second > 0 && ` · every ${every(item.polls_per_second)}`))));
}

function drawAttention({ status, failing, noisy, subscriptions, sources }) {
  const row = (key, link, mark, text) => h("li", { "data-key": key }, h("div.row.unbroken", mark, link), h("small.brief", { title: text }, text));
  const linkTo = (href, text) => h("a.name.clip", { href }, text);
  const rows = [
    ...failing.map((item) => row(item.id, resourceLink(item), stateBadge(item), sentence(item.error ?? "its last poll failed"))),
    ...noisy.items.map((item) => row(item.id, resourceLink(item), stateBadge(item),
      "It changes at nearly every poll. If that is noise, press “Not interesting”.")),
    ...sources.items.filter((item) => item.error).slice(0, MOST_TROUBLED).map((item) =>
      row(`source ${item.id}`, linkTo("/sources", item.name ?? item.url), stateBadge(item), sentence(item.error))),
    ...subscriptions.items.filter((item) => item.failures || item.failed).map((item) =>
      row(`receiver ${item.id}`, linkTo("/notifications", item.name ?? item.label), badge("Not delivered", "bad"),
        sentence(item.error ?? "some notifications were given up"))),
  ];
  $("attention").hidden = !rows.length;
  show($("attention-list"), rows);
  show($("attention-links"),
    ["broken", "failing"].filter((state) => status.resources[state] > MOST_TROUBLED).map((state) =>
      h("a", { href: `/resources?state=${state}` }, `All ${number(status.resources[state])} ${state}`)),
    noisy.next && h("a", { href: "/resources?state=noisy" }, "All noisy"));
}

export function drawSummary(summary) {
  drawAttention(summary);
  show($("figures"), figures(summary));
  show($("shares"), shareList(summary.shares));
  if (summary.simulation) show($("simulation-body"), simulationPanel(summary.simulation, SIMULATED));
}
