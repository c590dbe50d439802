// The inbox: unread alerts by page, and beside them how the watching is going.

import { action, toast } from "../actions.js";
import { enableAdding } from "../adding.js";
import { get, live } from "../api.js";
import { ChangeList, groupHeading, markRead } from "../change-list.js";
import { $, h, show } from "../dom.js";
import { number, plural, title } from "../format.js";
import { Pager } from "../paging.js";
import { countUnread } from "../unread.js";
import { empty, warnings } from "../widgets.js";
import { drawSummary, loadSummary, resourceCount } from "./overview-summary.js";

const ALERTS = 100;
const SHOWN_OF_A_PAGE = 2;

const refresh = live(load, draw);
const pager = new Pager($("pager"), refresh);
const list = new ChangeList($("recent"), { arrange, refresh });
const unfolded = new Set(); // ids of the resources whose older alerts are shown
let anyChanges = false;

async function load() {
  const { cursor } = pager;
  const [alerts, unread, latest, summary] = await Promise.all([
    get("/v1/changes", { alert: true, read: "false", order: "desc", limit: ALERTS, cursor }),
    countUnread(),
    get("/v1/changes", { order: "desc", limit: 1 }),
    loadSummary(),
  ]);
  return { alerts, cursor, unread, latest, summary };
}

function group(changes, card) {
  const [newest] = changes;
  const shown = unfolded.has(newest.resource_id) ? changes : changes.slice(0, SHOWN_OF_A_PAGE);
  const unfold = () => {
    unfolded.add(newest.resource_id);
    list.redraw();
    document.querySelector(`.change[data-key="${changes[shown.length].id}"]`).focus();
  };
  return h("div.card.group", { "data-key": `resource ${newest.resource_id}` },
    groupHeading(newest, changes.length > 1 && action("button.quiet", `Mark ${changes.length} read`, () => list.markRead(changes), `of ${title(newest)}`)),
    shown.map((change) => card(change)),
    changes.length > shown.length && action("button.more", `Show ${plural(changes.length - shown.length, "earlier alert")}`, unfold));
}

function arrange(changes, card) {
  if (changes.length) return [...Map.groupBy(changes, (change) => change.resource_id).values()].map((own) => group(own, card));
  return h("div.card", anyChanges
    ? empty("You are up to date", "What you have read is under ", h("a", { href: "/changes" }, "All changes"), ".")
    : empty("No changes yet", "gpoks is watching. When a page changes, you will see here what it said and what it says now."));
}

async function markAllRead() {
  const { changed } = await markRead({ up_to: list.newest, alert: true });
  toast(`Marked ${plural(changed, "alert")} read.`);
  list.closeAll();
  pager.reset();
  await refresh();
}

function draw({ alerts, cursor, unread, latest, summary }) {
  if (cursor && !alerts.items.length) {
    // This page of the inbox has been read, but earlier ones may not have been.
    pager.reset();
    refresh();
    return;
  }
  const total = resourceCount(summary.status);
  $("loading").hidden = true;
  $("overview").hidden = $("inbox-heading").hidden = total === 0;
  $("welcome").hidden = $("first-steps").hidden = total > 0;
  $("start").className = total ? "inbox-top" : "card welcome";
  $("start").hidden = false;
  anyChanges = latest.items.length > 0;
  show($("warnings"), warnings(summary.status.warnings));
  show($("inbox-count"), unread.count ? `${number(unread.count)}${unread.exact ? "" : "+"} unread` : "Nothing unread",
    ["broken", "failing"].filter((state) => summary.status.resources[state]).map((state) =>
      [" · ", h("a.error", { href: `/resources?state=${state}` }, `${number(summary.status.resources[state])} ${state}`)]));
  show($("inbox-actions"), alerts.items.length > 0 && !cursor && action("button.quiet.strong", "Mark all read", markAllRead));
  $("keys").hidden = !alerts.items.length;
  list.draw(alerts.items, cursor);
  pager.draw(alerts.next);
  drawSummary(summary);
}

enableAdding(refresh);
