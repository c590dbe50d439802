// Small pieces that several pages show.

import { withQuery } from "./api.js";
import { h, svg } from "./dom.js";
import { dateTime, number, relative, sentence, title } from "./format.js";

const STATES = {
  ok: ["Watching", "accent"],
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
export const warnings = (texts) => texts.map((text) => h("p.notice.warn", sentence(text)));

export const resourceLink = (item) =>
  h("a.name.clip", { href: `/resources/${item.resource_id ?? item.id}`, title: item.url }, title(item));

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
