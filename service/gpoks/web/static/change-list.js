// A list of changes, each of which opens into its diff.

import { get } from "./api.js";
import { h, show } from "./dom.js";
import { dateTime, number, sentence, title } from "./format.js";
import { badge, time } from "./widgets.js";

const MOST_LINES = 2000;

export const lineCounts = ({ added, removed }) =>
  added + removed === 0 ? "reordered" : h("span", { title: "Lines added and removed" }, h("span.plus", `+${number(added)}`), " ", h("span.minus", `−${number(removed)}`));

/** The one line of an excerpt that says most: the first that was added, if any was. */
export function gist({ excerpt }) {
  const lines = excerpt.split("\n");
  return (lines.find((line) => line.startsWith("+")) ?? lines[0]).replace(/^\+ /, "");
}

function diffLine({ kind, parts }) {
  const mark = kind === "added" ? "ins" : "del";
  return h(`p.${kind}`, kind === "gap" ? "⋯" : parts.map(([text, changed]) => (changed ? h(mark, text) : text)));
}

async function loadDiff(details, change, named) {
  const body = details.lastElementChild;
  if (!details.open || body.querySelector(".diff")) return;
  const links = h("small.row",
    named && [h("a", { href: `/resources/${change.resource_id}` }, "Open resource"), "·"],
    h("a", { href: `/v1/changes/${change.id}/diff` }, "Unified diff"));
  try {
    const { lines } = await get(`/v1/changes/${change.id}/words`);
    show(body,
      h("div.diff", { tabindex: 0, role: "group", "aria-label": "Diff" }, lines.slice(0, MOST_LINES).map(diffLine)),
      lines.length > MOST_LINES && h("small", `The first ${number(MOST_LINES)} lines; the unified diff has all ${number(lines.length)}.`),
      links);
  } catch (error) {
    show(body, h("p.notice.bad", sentence(error.message)), links);
  }
}

function entry(change, named, open) {
  return h("details.entry", { "data-key": change.id, open: open && "", ontoggle: (event) => loadDiff(event.target, change, named) },
    h("summary",
      h("span.split",
        h("span.name.clip", named ? title(change) : dateTime(change.detected_at)),
        h("small.row", !change.alert && badge("No alert"), lineCounts(change), time(change.detected_at))),
      h("small.clip", gist(change))),
    h("div.stack", { "data-keep": "" }, h("small", "Loading…")));
}

/** Returns a function that draws a page of changes. `view` names the page that they belong to. */
export function changeList(container, { named, nothing }) {
  let shown = [];
  let lastView;
  return (changes, view) => {
    // A diff that is being read stays, even when newer changes push it off the page.
    const reading = view !== lastView ? [] : shown.filter(({ id }) =>
      container.querySelector(`[data-key="${id}"][open]`) && !changes.some((change) => change.id === id));
    const first = !shown.length;
    [shown, lastView] = [[...changes, ...reading], view];
    show(container, shown.length ? shown.map((change, index) => entry(change, named, first && !index)) : nothing());
  };
}
