// One resource: its heading, and the tabs below it.

import { action } from "../actions.js";
import { goTo } from "../address.js";
import { call, get, live } from "../api.js";
import { $, h, show } from "../dom.js";
import { title } from "../format.js";
import { deleteButton, pauseButton } from "../resource-actions.js";
import { resourceNotices, tellOfPoll } from "../resource-notices.js";
import { outsideLink, stateBadge, tagLink } from "../widgets.js";
import { comparePanel } from "./resource-compare.js";
import { editorPanel } from "./resource-editor.js";
import { schedulePanel } from "./resource-schedule.js";
import { textPanel } from "./resource-text.js";
import { timelinePanel } from "./resource-timeline.js";

const path = `/v1/resources/${$("resource").dataset.id}`;
const refresh = live(load, draw);

// Each has `load(resource)`, and `draw(data, resource)` for what that gave. Only the open one is kept fresh.
const PANELS = {
  timeline: timelinePanel(path, refresh),
  compare: comparePanel(path, refresh),
  text: textPanel(path),
  schedule: schedulePanel(path),
  edit: editorPanel(path, closeEditor),
};

const chosenPanel = () => (Object.hasOwn(PANELS, location.hash.slice(1)) ? location.hash.slice(1) : "timeline");

function showPanel() {
  const chosen = chosenPanel();
  for (const panel of document.querySelectorAll("[data-panel]")) panel.hidden = panel.dataset.panel !== chosen;
  $("tabs").parentElement.hidden = chosen === "edit";
  for (const tab of $("tabs").children) tab.ariaCurrent = tab.hash === `#${chosen}` ? "page" : null;
  return refresh();
}

function open(name) {
  if (name !== chosenPanel()) history.pushState(null, "", `#${name}`);
  return showPanel();
}

async function closeEditor() {
  await open("timeline");
  $("edit-button").focus();
}

async function load() {
  const panel = PANELS[chosenPanel()];
  const resource = await get(path);
  return { resource, panel, data: await panel.load(resource) };
}

async function pollNow() {
  tellOfPoll(await call("POST", `${path}/poll`));
  await refresh();
}

function draw({ resource, panel, data }) {
  document.title = `${title(resource)} · gpoks`;
  show($("identity"),
    h("h1.brief", { title: title(resource) }, title(resource)),
    h("div.row", stateBadge(resource), outsideLink(resource.url), resource.tags.map(tagLink)));
  const edit = action("button", "Edit", () => open("edit").then(() => $("editor-title").focus()));
  show($("actions"),
    action("button.primary", "Poll now", pollNow),
    pauseButton("button", resource, refresh),
    Object.assign(edit, { id: "edit-button" }),
    deleteButton("button", resource, () => goTo("/resources")));
  show($("warnings"), resourceNotices(resource, refresh, () => open("text")));
  panel.draw(data, resource);
}

// The browser would scroll to an element that has a tab's name as its id.
$("tabs").addEventListener("click", (event) => {
  if (!event.target.hash || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  open(event.target.hash.slice(1));
});
addEventListener("hashchange", showPanel);
showPanel();
