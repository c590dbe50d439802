// A resource's changes, newest first, with its value and the rules that keep it quiet.

import { action, toast } from "../actions.js";
import { call, get } from "../api.js";
import { ChangeList, markRead } from "../change-list.js";
import { $, h, show } from "../dom.js";
import { amount, number, sentence } from "../format.js";
import { Pager } from "../paging.js";
import { countUnread } from "../unread.js";
import { empty, facts, time } from "../widgets.js";
import { valueChart } from "./resource-values.js";

// Working out offers parses several versions of the page.
const OFFER_PAUSE = 20_000;
const RULES = { ignore: "Ignore text", exclude: "Leave out", unordered: "Ignore the order in", ignore_order: "Ignore the order of lines" };

function watchedPart({ product, css, xpath, jsonpath, keep, exclude, ignore, raw }) {
  const selector = css ?? xpath ?? jsonpath;
  if (product) return "Price and stock";
  if (selector) return h("span", { title: selector }, "One part");
  return raw ? "Its bytes" : keep.length ? "Some lines" : exclude.length + ignore.length ? "All but some parts" : "All of it";
}

function conditions({ below, above, moves_by: distance, appears, disappears, only, currency }) {
  const any = [
    below !== null && `below ${amount(below, currency)}`,
    above !== null && `above ${amount(above, currency)}`,
    distance !== null && `on a move of ${distance}`,
    ...appears.map((text) => `when “${text}” appears`),
    ...disappears.map((text) => `when “${text}” goes`),
  ].filter(Boolean).join(", or ");
  const words = [any, only && `if lines are ${only}`].filter(Boolean).join(", ") || "on any change";
  return words[0].toUpperCase() + words.slice(1);
}

function offerPanel(path, refresh) {
  let [offeredFor, offeredAt] = [null, -Infinity];

  async function accept({ id }) {
    await call("POST", `${path}/suggestions/${id}/accept`);
    toast("Accepted. You can change it under Edit.");
    await drawOffers();
    $("main").focus({ preventScroll: true });
    await refresh();
  }

  async function drawOffers() {
    // A browser is offered in the notice above the tabs.
    const items = (await get(`${path}/suggestions`)).items.filter((offer) => offer.field !== "browser");
    $("offers").hidden = !items.length;
    show($("offer-list"), items.map((offer) => h("li", { "data-key": offer.id },
      h("div.split.wrap",
        h("div",
          h("p", sentence(offer.reason)),
          offer.examples.map((example) => h("small.clip", `“${example}”`)),
          offer.field in RULES && h("details", h("summary", "The rule"),
            h("small", RULES[offer.field], typeof offer.value === "string" && [" ", h("code", offer.value)]))),
        action("button", "Accept", () => accept(offer), `rule: ${offer.reason}`)))));
  }

  return (resource) => {
    const version = [resource.changes, resource.state, watchedPart(resource), resource.url].join();
    if (!resource.polled_at || version === offeredFor || performance.now() < offeredAt + OFFER_PAUSE) return;
    [offeredFor, offeredAt] = [version, performance.now()];
    drawOffers().catch(() => (offeredFor = null));
  };
}

export function timelinePanel(path, refresh) {
  const pager = new Pager($("pager"), refresh);
  const drawOffers = offerPanel(path, refresh);
  const values = valueChart(path);
  const arrange = (changes, card) => (changes.length ? changes.map((change) => card(change))
    : empty("No changes yet", "When the page changes, you will see here what it said and what it says now."));
  const list = new ChangeList($("changes"), { arrange, refresh });

  async function undo({ id }) {
    await call("DELETE", `${path}/dismissals/${id}`);
    toast("Changes like that one are alerts again.");
    await refresh();
  }

  async function markAllRead({ id }) {
    await markRead({ up_to: list.newest, resource_id: id, alert: true });
    await refresh();
  }

  async function load(resource) {
    const { cursor } = pager;
    const [changes, dismissals, history] = await Promise.all([
      get("/v1/changes", { resource_id: resource.id, order: "desc", limit: 8, cursor }),
      get(`${path}/dismissals`),
      values.load(resource),
      countUnread(),
    ]);
    return { changes, cursor, dismissals: dismissals.items, history };
  }

  function draw({ changes, cursor, dismissals, history }, resource) {
    values.draw(history, resource);
    list.draw(changes.items, cursor);
    pager.draw(changes.next);
    show($("timeline-actions"), resource.unread > 0 && !cursor && action("button.quiet.strong", `Mark ${number(resource.unread)} read`, () => markAllRead(resource)));
    show($("about"), facts({
      "Watches": watchedPart(resource),
      "Alerts": conditions(resource),
      "Read with": resource.browser && "A browser",
      "Hours": resource.active_hours,
      "Last poll": time(resource.polled_at),
      "Last change": time(resource.changed_at),
      "Changes found": number(resource.changes),
    }));
    show($("dismissals"), dismissals.length
      ? h("ul.list", dismissals.map((dismissal) => h("li", { "data-key": dismissal.id },
        h("p", sentence(dismissal.description)),
        h("div.split", h("small", time(dismissal.created_at)), action("button.quiet.strong", "Undo", () => undo(dismissal), dismissal.description)))))
      : h("p.muted", "Press “Not interesting” on a change, and later ones like it are held back."));
    drawOffers(resource);
  }

  return { load, draw };
}
