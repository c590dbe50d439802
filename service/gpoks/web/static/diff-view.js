// Showing what changed: old → new within a line, and the rows of a table as a table.

import { h } from "./dom.js";
import { number, plural } from "./format.js";
import { likeness, mergeWords } from "./word-diff.js";

const MOST_LINES = 2000;
const EXCERPT_ROWS = 7;
const LOOK_AHEAD = 8; // new lines among which an old one looks for its successor
const SHORT = 32; // characters; one short line in place of another is an edit, however unlike they are
const SIGNS = { "-": "removed", "+": "added" };
const SPOKEN = { added: "Added: ", removed: "Removed: " };

/** The watched text has " | " between cells. An indented line is JSON or the like, and no row. */
const cellsOf = (text) => (/^[\s"]/.test(text) ? [text] : text.split(/(?<=^| )\|(?= |$)/).map((cell) => cell.trim()));

// A line is {kind, text}. A row is {kind, cells}, with each cell a list of parts as in word-diff.js.
const plainRow = ({ kind, text }) => ({ kind, cells: (kind === "context" ? [text] : cellsOf(text)).map((cell) => [[cell]]) });

function editedRow(old, fresh) {
  const [before, after] = [cellsOf(old), cellsOf(fresh)];
  const cells = before.length === after.length ? before.map((cell, index) => mergeWords(cell, after[index])) : [mergeWords(old, fresh)];
  return { kind: "edited", cells };
}

/** Each removed line with the added one that is most like it, in order. */
function pairUp(removed, added) {
  const isSwap = removed.length === 1 && added.length === 1 && Math.max(removed[0].text.length, added[0].text.length) <= SHORT;
  const rows = [];
  let next = 0;
  for (const line of removed) {
    const scores = added.slice(next, next + LOOK_AHEAD).map(({ text }) => (isSwap ? 1 : likeness(line.text, text)));
    const best = Math.max(...scores);
    if (best < 0.5) {
      rows.push(plainRow(line));
      continue;
    }
    const match = next + scores.indexOf(best);
    rows.push(...added.slice(next, match).map(plainRow), editedRow(line.text, added[match].text));
    next = match + 1;
  }
  return [...rows, ...added.slice(next).map(plainRow)];
}

/** Splits a list wherever an item does not belong with the one before it. */
function runsOf(items, belongsWith) {
  const runs = [];
  for (const item of items) {
    if (runs.length && belongsWith(runs.at(-1).at(-1), item)) runs.at(-1).push(item);
    else runs.push([item]);
  }
  return runs;
}

function rowsOf(lines) {
  const continues = (last, line) => (line.kind === "added" ? last.kind in SPOKEN : line.kind === "removed" && last.kind === "removed");
  return runsOf(lines, continues).flatMap((block) => (block[0].kind === "removed"
    ? pairUp(block.filter((line) => line.kind === "removed"), block.filter((line) => line.kind === "added"))
    : block.map(plainRow)));
}

const marked = (parts) => parts.map(([text, mark], index) => [
  mark === "ins" && parts[index - 1]?.[1] === "del" && h("span.arrow", " → "),
  mark ? h(mark, text) : text,
]);
const spoken = (kind) => kind in SPOKEN && h("span.unseen", SPOKEN[kind]);

function draw(allRows) {
  const isCells = (row) => row.cells.length > 1;
  return runsOf(allRows, (last, row) => isCells(last) && isCells(row)).map((rows) => {
    const [{ kind, cells }] = rows;
    if (cells.length === 1) return h(`p.${kind}`, spoken(kind), kind === "gap" ? "⋯" : marked(cells[0]));
    const width = Math.max(...rows.map((row) => row.cells.length));
    return h("div.cells", { tabindex: 0, role: "group", "aria-label": "Rows of a table" }, h("table", h("tbody", rows.map((row) =>
      h(`tr.${row.kind}`, row.cells.map((cell, index) =>
        h(cell.map(([text]) => text).join("").length <= SHORT ? "td.short" : "td", { colspan: index === row.cells.length - 1 && width - index }, !index && spoken(row.kind), marked(cell))))))));
  });
}

/** The same edit made in several places is told once. */
function withoutRepeats(rows) {
  return runsOf(rows, (last, row) => JSON.stringify(last) === JSON.stringify(row)).flatMap(([row, ...repeats]) =>
    (repeats.length ? [row, plainRow({ kind: "same", text: `… and the same in ${plural(repeats.length, "more place")}` })] : [row]));
}

/** A change's `excerpt`, without a first line that only repeats its summary or the page's title. */
export function excerptView({ excerpt, summary, name, title }) {
  const repeats = (line, index) => line === summary || (index === 0 && line === `[${name ?? title}]`);
  const lines = excerpt.split("\n").filter((line, index) => line && !repeats(line, index)).map((line) =>
    (line[0] in SIGNS ? { kind: SIGNS[line[0]], text: line.slice(2) }
    : /^\[.*\]$/s.test(line) ? { kind: "context", text: line.slice(1, -1) }
    : { kind: "same", text: line }));
  const rows = withoutRepeats(rowsOf(lines));
  if (rows.length > EXCERPT_ROWS + 1) {
    const end = rows.findLastIndex((row, index) => index < EXCERPT_ROWS && row.kind !== "context") + 1;
    rows.splice(end, Infinity, plainRow({ kind: "same", text: "… and more" }));
  }
  return rows.length > 0 && h("div.lines.excerpt", draw(rows));
}

/** The `lines` of a marked diff, with a link to the same as a unified diff. */
export function diffView(lines, unifiedPath) {
  const shown = lines.slice(0, MOST_LINES).map(({ kind, parts }) => ({ kind, text: parts.map(([text]) => text).join("") }));
  return [
    h("div.lines.diff", { tabindex: 0, role: "group", "aria-label": "What changed" }, draw(rowsOf(shown))),
    h("small",
      lines.length > MOST_LINES && `These are the first ${number(MOST_LINES)} of ${number(lines.length)} lines. `,
      h("a.plain", { href: unifiedPath }, "Unified diff")),
  ];
}
