// Small pieces that several pages show.

import { withQuery } from "./api.js";
import { h, svg } from "./dom.js";
import { dateTime, number, plural, relative, sentence, title } from "./format.js";

const STATES = {
  ok: ["Watching", "good"],
  pending: ["New", ""],
  failing: ["Failing", "warn"],
  broken: ["Broken", "bad"],
  paused: ["Paused", ""],
};

export const badge = (text, tone = "") => h(`span.badge.${tone}`, text);
export const stateBadge = ({ state, noisy }) => (state === "ok" && noisy ? badge("Noisy", "warn") : badge(...STATES[state]));
export const tagLink = (tag) => h("a.tag", { href: withQuery("/resources", { tag }) }, tag);
export const time = (value) => (value ? h("time", { datetime: value, title: dateTime(value) }, relative(value)) : "never");
export const empty = (heading, ...advice) => h("p.empty", h("strong", heading), advice);
export const warnings = (texts) => texts.filter(Boolean).map((text) => h("p.notice.warn", sentence(text)));

export const resourceLink = (item) =>
  h("a.name.clip", { href: `/resources/${item.resource_id ?? item.id}`, title: item.url }, title(item));

/** A link to the watched site, which learns nothing of the dashboard. */
export const outsideLink = (url, text = url) =>
  h("a", { href: /^https?:\/\//i.test(url) && url, rel: "noreferrer", target: "_blank" }, text);

export const facts = (pairs) =>
  h("dl.facts", Object.entries(pairs).filter(([, value]) => value).map(([name, value]) => h("div", h("dt", name), h("dd", value))));

/** Changes on each of the last days, oldest first. */
export function activityGraph(days) {
  const [most, total] = [Math.max(...days, 1), days.reduce((sum, count) => sum + count, 0)];
  const label = `${plural(total, "change")} in ${days.length} days`;
  return svg("svg.activity", { width: 5 * days.length, height: 20, role: "img", "aria-label": label },
    svg("title", label),
    days.map((count, day) => {
      const height = count ? 4 + Math.round((16 * count) / most) : 2;
      return svg(count ? "rect.busy" : "rect", { x: 5 * day, y: 20 - height, width: 4, height, rx: 1 });
    }));
}

/** Bars on one scale, each with its name and figure. A row is {name, value, text, tone}. */
export function labelledBars(rows) {
  const most = Math.max(...rows.map((row) => row.value));
  return rows.map(({ name, value, text, tone }) =>
    h("div.stack.tight", h("div.split", h("span", name), h("strong", text)), bar(value / most, tone)));
}

export function bar(share, tone = "") {
  const width = `${(100 * Math.min(Math.max(share || 0, 0), 1)).toFixed(1)}%`;
  return svg(`svg.bar.${tone}`, { "aria-hidden": "true" },
    svg("rect.track", { width: "100%", height: 6, rx: 3 }),
    svg("rect", { width, height: 6, rx: 3 }));
}

/** A column is [heading, classes]; a row is its cells, or {key, cells}. */
export function table(columns, rows, kind = "") {
  const cell = (tag, index, content) => h(`${tag}.${columns[index][1] ?? ""}`, [content]);
  return h(`table.${kind}`,
    h("thead", h("tr", columns.map(([heading], index) => cell("th", index, heading)))),
    h("tbody", rows.map((row) =>
      h("tr", { "data-key": row.key }, (row.cells ?? row).map((content, index) => cell("td", index, content))))));
}

export const scrolling = (label, content) => h("div.scroll", { tabindex: 0, role: "group", "aria-label": label }, content);

const MOST_ROWS = 500;

export function importProblems({ problems, problem_count: count }) {
  const rows = problems.slice(0, MOST_ROWS).map(({ row, url, reason, imported }) => [
    row || "–",
    [sentence(reason), url && h("div", h("small", url))],
    imported ? badge("Kept in part", "warn") : badge("Left out", "bad"),
  ]);
  return count > 0 && [
    scrolling("Problems", table([["Row"], ["Problem", "long"], ["Result", "number"]], rows)),
    count > rows.length && h("small", `These are the first ${number(rows.length)} of ${number(count)} problems.`),
  ];
}
