// Drawing a page's outline. Only the elements named here are made, and a site's words are only ever text.

const TAGS = new Map(Object.entries({
  table: "table", rows: "tbody", row: "tr", cell: "td", header: "td", caption: "caption", break: "br",
}));
const INLINE = new Set(["inline", "link", "strong", "emphasis", "struck", "code", "image", "control", "key", "value"]);
// Pointing at these means the block around them, unless that is picked already.
const DECORATION = ".as-strong, .as-emphasis, .as-code";

/** The page's root element, and the elements that can be picked by their part numbers. */
export function drawOutline(nodes) {
  const made = [];
  const parts = new Map();
  for (const node of nodes) {
    const element = node.look === "text" ? new Text(node.text) : box(node);
    if (node.part !== undefined) parts.set(node.part, element);
    made[node.parent]?.append(element);
    made.push(element);
  }
  return { root: made[0], parts };
}

function box({ look, text, part, columns, rows, left_out: leftOut }) {
  const element = document.createElement(TAGS.get(look) ?? (INLINE.has(look) ? "span" : "div"));
  element.classList.add(`as-${look}`);
  if (leftOut) element.classList.add("left-out");
  if (text) element.textContent = text;
  if (part !== undefined) element.dataset.part = part;
  if (columns) element.colSpan = columns;
  if (rows) element.rowSpan = rows;
  if (look === "table") element.role = "presentation";
  return element;
}

const PART = "[data-part]";
const around = (element) => element.parentElement.closest(PART);
const length = (element) => element.textContent.trim().length;

/** The part that a pointer over `target` means. */
export function partAt(target, picked) {
  const exact = target.closest(PART);
  let part = exact;
  while (part?.matches(DECORATION) && around(part)) part = around(part);
  return part === picked ? exact : part;
}

/** The nearest part around this one that holds more, or else is a list or table that could come to. */
export function wider(part) {
  let outer = around(part);
  while (outer && around(outer) && length(outer) === length(part) && !outer.matches(".as-list, .as-numbered, .as-table")) {
    outer = around(outer);
  }
  return outer;
}

/** The first part within this one that holds less. */
export function narrower(part) {
  const inner = [...part.querySelectorAll(PART)].filter(length);
  return inner.find((element) => length(element) < length(part)) ?? inner.at(-1);
}

/** The part after or before this one, on its level or else further out. */
export function beside(part, direction) {
  for (let from = part; from; from = around(from)) {
    for (let other = from[direction]; other; other = other[direction]) {
      if (other.matches(PART) && length(other)) return other;
    }
  }
  return null;
}
