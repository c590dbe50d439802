// A resource's filters, their preview, and the rules on offer.

import { action, toast } from "../actions.js";
import { call, get } from "../api.js";
import { $, h, show } from "../dom.js";
import { edits, fill, onSubmit } from "../form.js";
import { number, plural, sentence } from "../format.js";
import { empty, scrolling, table } from "../widgets.js";

const MOST_CHARACTERS = 50_000;
// Working out offers parses several versions of the page.
const OFFER_PAUSE = 20_000;
const RULES = { ignore: "Ignore text", exclude: "Leave out", unordered: "Ignore the order in", ignore_order: "Ignore the order of lines" };

function previewOf({ text, kind, encoding, ignored }, unsaved) {
  const lines = plural(text ? text.split("\n").length : 0, "line");
  return [
    h("div.split",
      h("h3", unsaved ? "Preview, not saved yet" : "The text that is compared"),
      h("small", [kind.toUpperCase(), encoding, lines].filter(Boolean).join(" · "))),
    h("pre.text", { tabindex: 0 }, text.slice(0, MOST_CHARACTERS)),
    text.length > MOST_CHARACTERS && h("small", `The first ${number(MOST_CHARACTERS)} of ${number(text.length)} characters.`),
    ignored.length > 0 && h("details", h("summary", `What was ignored (${number(ignored.length)})`),
      scrolling("Ignored", table([["Rule", "long"], ["Text", "long"]], ignored.map((item) => [item.rule, item.text])))),
  ];
}

/** Returns a function to call with each fresh copy of the resource. */
export function filterPanel(path, refresh) {
  const form = $("filters");
  const last = { previewed: null, offered: null, offeredAt: -Infinity, turn: 0 };

  async function preview(changes) {
    const turn = ++last.turn;
    const extraction = await call("POST", `${path}/preview`, changes);
    if (turn === last.turn) show($("preview"), previewOf(extraction, Object.keys(changes).length > 0));
  }

  async function filtersSaved(message) {
    Object.assign(last, { previewed: null, offered: null, offeredAt: -Infinity });
    toast(message);
    await refresh();
  }

  async function accept({ id, field, value }) {
    await call("POST", `${path}/suggestions/${id}/accept`);
    // Otherwise saving an unfinished edit of the same field would undo the rule.
    if (field in edits(form) && typeof value === "string") form.elements[field].value += `\n${value}`;
    await filtersSaved("The rule was added to the filters.");
  }

  async function drawOffers() {
    const { items } = await get(`${path}/suggestions`);
    $("offers").hidden = !items.length;
    show($("offer-list"), items.map((offer) => h("li", { "data-key": offer.id },
      h("div.split.wrap",
        h("div",
          h("p", sentence(offer.reason)),
          h("small", RULES[offer.field], typeof offer.value === "string" && [" ", h("code", offer.value)]),
          offer.examples.map((example) => h("small.clip", `“${example}”`))),
        action("button", "Accept", () => accept(offer), `rule: ${offer.reason}`)))));
  }

  onSubmit(form, async (button) => {
    if (button === "preview") return preview(edits(form));
    fill(form, await call("PATCH", path, edits(form)), { overwrite: true });
    await filtersSaved("The filters are saved.");
  });

  return (resource, polls) => {
    fill(form, resource);
    const fetched = resource.changes > 0 || polls.some((poll) => poll.outcome !== "error");
    const baseline = polls.find((poll) => poll.outcome === "baseline")?.number;
    const version = [fetched, baseline, resource.changes, resource.url].join();
    if (version !== last.previewed && (!last.previewed || !Object.keys(edits(form)).length)) {
      last.previewed = version;
      if (fetched) preview(edits(form)).catch((error) => show($("preview"), h("p.notice.warn", sentence(error.message))));
      else show($("preview"), empty("Nothing to preview yet", "The page’s text appears here after its first successful poll."));
    }
    if (resource.changes > 0 && version !== last.offered && performance.now() > last.offeredAt + OFFER_PAUSE) {
      Object.assign(last, { offered: version, offeredAt: performance.now() });
      drawOffers().catch(() => (last.offered = null));
    }
  };
}
