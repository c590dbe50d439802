// What was learned of a simulated web, beside the truth.

import { h } from "../dom.js";
import { every, number, percent, sentence } from "../format.js";
import { labelledBars, resourceLink, table } from "../widgets.js";

export function simulationPanel({ scenario, description, changes_per_second: rates, items }, rows) {
  const most = Math.max(rates.found, rates.optimal, rates.uniform);
  const [unit, seconds] = most >= 0.1 ? ["a minute", 60] : ["an hour", 3600];
  const line = (name, value, tone) =>
    ({ name, value, tone, text: number(value * seconds) + (rates.optimal > 0 ? ` · ${percent(value / rates.optimal)}` : "") });
  const columns = [
    ["Page", "grow"], ["Truly changes every", "number"], ["Learned", "number"],
    ["Best polled every", "number"], ["Polled every", "number"],
  ];
  const cells = (item) => [
    resourceLink(item),
    h("span.muted", every(item.true_rate)), h("strong", every(item.learned_rate)),
    h("span.muted", every(item.optimal_polls_per_second)), h("strong", every(item.polls_per_second)),
  ];
  return h("div.columns.wide-right",
    h("div.stack",
      h("small", h("strong", scenario), ": ", sentence(description)),
      h("h3", `Changes found ${unit}`),
      labelledBars([
        line("gpoks", rates.found),
        line("Optimum, knowing the rates", rates.optimal, "rival"),
        line("Polling all pages equally", rates.uniform, "rival"),
      ])),
    table(columns, items.slice(0, rows).map((item) => ({ key: item.resource_id, cells: cells(item) })), "truth"));
}
