// Picking a part of a resource's page by pointing at it, or with the arrow keys.

import { ApiError, get } from "./api.js";
import { h, show } from "./dom.js";
import { sentence } from "./format.js";
import { beside, drawOutline, narrower, partAt, wider } from "./picker-page.js";

const KEY_PAUSE = 150; // ms, so that a held key does not ask about every part that it passes
let pickers = 0;

/**
 * Fill `container` with the resource's newest body. `onPick` gets the answer of the pick route, or null
 * while nothing usable is picked. The caller's buttons go in `actions`; `reload` reads the body again.
 */
export function picker(container, resourceId, { onPick = () => {} } = {}) {
  const route = `/v1/resources/${resourceId}`;
  const helpId = `picker-help-${++pickers}`;
  const help = h("p.picker-help", { id: helpId }, "Click the part that you mean. ",
    h("span.picker-keys", "Or use the arrow keys: up and down move, left widens and right narrows."));
  const notices = h("div.picker-notices", { role: "alert" });
  const page = h("div.picker-page", { tabindex: 0, role: "application", "aria-label": "The page", "aria-describedby": helpId });
  const widen = h("button", { type: "button", onclick: () => move("ArrowLeft") }, "Wider");
  const narrow = h("button", { type: "button", onclick: () => move("ArrowRight") }, "Narrower");
  const alike = h("input", { type: "checkbox" });
  const alikeWords = h("span");
  const alikeLabel = h("label.check", { hidden: true }, alike, alikeWords);
  const result = h("div.picker-result", { role: "status" });
  const actions = h("div.picker-actions");
  const bar = h("div.picker-bar", h("div.picker-controls", widen, narrow, alikeLabel), result, actions);
  const frame = h("div.picker-frame", page, bar);
  container.replaceChildren(h("div.picker", help, notices, frame));

  let outline, parts, picked, hovered, timer;
  let trail = []; // what was picked before each widening, for narrowing to go back to
  let turn = 0; // An answer that comes after a later question is dropped.

  const NEIGHBOURS = {
    ArrowLeft: () => wider(picked),
    ArrowRight: () => trail.at(-1) ?? narrower(picked),
    ArrowUp: () => beside(picked, "previousElementSibling"),
    ArrowDown: () => beside(picked, "nextElementSibling"),
  };

  function mark(elements) {
    for (const element of page.querySelectorAll(".picked")) element.classList.remove("picked");
    for (const element of elements) element?.classList.add("picked");
  }

  function hover(part) {
    hovered?.classList.remove("hovered");
    (hovered = part)?.classList.add("hovered");
  }

  function choose(part, pause = 0) {
    picked = part;
    turn++;
    clearTimeout(timer);
    mark([part]);
    onPick(null);
    widen.ariaDisabled = !(part && NEIGHBOURS.ArrowLeft());
    narrow.ariaDisabled = !(part && NEIGHBOURS.ArrowRight());
    result.ariaBusy = Boolean(part);
    if (part) {
      timer = setTimeout(ask, pause);
    } else {
      alikeLabel.hidden = true;
      show(result, h("p.muted", "Nothing is picked yet."));
    }
  }

  function move(key, pause = 0) {
    const next = picked && NEIGHBOURS[key]();
    if (!next) return;
    trail = key === "ArrowLeft" ? [...trail, picked] : key === "ArrowRight" ? trail.slice(0, -1) : [];
    choose(next, pause);
    if (key !== "ArrowLeft") next.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  async function ask() {
    const asked = turn;
    const query = { body: outline.body, part: picked.dataset.part, alike: alike.checked };
    const pick = await get(`${route}/pick`, query).catch(expected);
    if (asked !== turn) return;
    if (pick.status === 409) return reload("The page has changed, and this is the new one. Pick again.");
    result.ariaBusy = false;
    if (pick instanceof ApiError) return show(result, h("p.notice.bad", sentence(pick.message)));
    mark(pick.parts.map((part) => parts.get(part)));
    alikeLabel.hidden = !pick.alike;
    alikeWords.textContent = `All ${pick.alike.toLocaleString()} like this`;
    show(result, describe(pick));
    onPick(pick.problem ? null : pick);
  }

  async function reload(reason) {
    choose(null);
    const asked = turn;
    frame.hidden = help.hidden = true;
    show(notices, h("p.muted", "Reading the page…"));
    const answer = await get(`${route}/outline`).catch(expected);
    if (asked !== turn) return;
    if (answer instanceof ApiError) return show(notices, h("p.notice.warn", sentence(answer.message)));
    if (!answer.nodes.length) return show(notices, h("p.notice.warn", "The page has no text to pick. If a script builds it, read it with a browser."));
    const drawn = drawOutline(answer.nodes);
    [outline, parts] = [answer, drawn.parts];
    page.replaceChildren(drawn.root);
    page.classList.toggle("picker-json", answer.field === "jsonpath");
    frame.hidden = help.hidden = false;
    show(notices, [reason, answer.cut && "The page is very large, so only its beginning is shown."]
      .map((words) => words && h("p.notice.warn", words)));
    const start = parts.get(answer.start);
    page.scrollTop = 0;
    if (start) page.scrollTop = start.getBoundingClientRect().top - page.getBoundingClientRect().top - 16;
  }

  page.addEventListener("pointerover", (event) => hover(partAt(event.target, picked)));
  page.addEventListener("pointerleave", () => hover(null));
  page.addEventListener("click", (event) => {
    const part = partAt(event.target, picked);
    if (!part) return;
    trail = [];
    alike.checked = false;
    choose(part);
  });
  page.addEventListener("keydown", (event) => {
    if (!Object.hasOwn(NEIGHBOURS, event.key) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    if (picked) return move(event.key, KEY_PAUSE);
    const root = page.firstElementChild;
    choose(parts.get(outline.start) ?? narrower(root) ?? root, KEY_PAUSE);
    picked.scrollIntoView({ block: "nearest" });
  });
  alike.addEventListener("change", () => choose(picked));

  // The caller may still need the returned object to set up what `onPick` uses.
  queueMicrotask(reload);
  return { actions, reload: () => reload() };
}

function expected(error) {
  if (error instanceof ApiError) return error;
  throw error;
}

function describe(pick) {
  const rest = pick.characters - [...pick.text].length;
  const versions = pick.earlier === 1 ? "the earlier version" : `${pick.earlier_matched} of ${pick.earlier} earlier versions`;
  const found = pick.earlier === 1 && !pick.earlier_matched ? "Not found" : "Found";
  return [
    h("p.picker-label", "Text of this part"),
    pick.problem ? h("p.notice.warn", sentence(pick.problem))
    : pick.text ? h("div.picker-text", { tabindex: 0, role: "group", "aria-label": "Text of this part" },
      pick.text, rest > 0 && h("span.muted", ` … (${pick.characters.toLocaleString()} characters in all)`))
    : h("p.notice.warn", "This part has no text to compare."),
    h("code.picker-selector", pick.selector),
    pick.earlier > 0 && h("small", `${found} in ${versions} of the page.`),
    pick.by_position && h("small.picker-caution", "Found by its position, so it can slip if something is put before it. A wider part may be safer."),
  ];
}
