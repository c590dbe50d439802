// Straight after a URL is added: show the page, and ask what matters on it.

import { action, toast } from "./actions.js";
import { ApiError, call, get } from "./api.js";
import { $, focusOn, h, show } from "./dom.js";
import { clearProblem, edits, onSubmit } from "./form.js";
import { priceAndStock, sentence, title } from "./format.js";
import { onlyThis, pointAt } from "./pointing.js";
import { evidenceList, previewOf } from "./preview.js";
import { resourceNotices } from "./resource-notices.js";
import { outsideLink } from "./widgets.js";

const POINTABLE = ["html", "json"];

/** The answer, or else the service's refusal. */
const attempt = (request) => request.catch((error) => {
  if (error instanceof ApiError) return error;
  throw error;
});

/** `changed` is called whenever the resource has changed. Returns a function that opens the panel on one. */
export function setupPanel(changed) {
  const [panel, form] = [$("setup"), $("setup-form")];
  let resource, picker;
  let whole; // the preview of all of the page
  let pricing; // a promise of the fields that make the resource watch its price, or of null if it has none
  let opening; // An answer is dropped if the panel has since been closed, or opened on another resource.
  const path = () => `/v1/resources/${resource.id}`;
  const isPart = () => Boolean(resource.css || resource.jsonpath);

  function drawHeading() {
    show($("setup-title"), title(resource));
    show($("setup-url"), outsideLink(resource.url));
  }

  async function choose(choice) {
    form.elements.matters.value = choice;
    clearProblem(form);
    for (const name of ["all", "price", "part"]) $(`setup-${name}`).hidden = name !== choice;
    $("setup-save").hidden = choice === "part";
    if (choice === "part") picker ??= pointAt($("setup-picker"), resource.id, { watch, leaveOut });
    if (choice === "price") await (pricing = findPrice());
  }

  async function save(changes, words) {
    resource = await call("PATCH", path(), changes);
    const { items: receivers } = await get("/v1/subscriptions", { limit: 1 });
    panel.hidden = true;
    show($("setup-done"), h("div.notice.split.wrap",
      h("p", h("strong", `Watching ${words} `), h("a", { href: `/resources/${resource.id}` }, title(resource)), ". ",
        receivers.length ? "Changes will be in the inbox and in your notifications." : "Changes will be in the inbox."),
      !receivers.length && h("a.button", { href: "/notifications#mail" }, "Get them by email or chat")));
    focusOn($("setup-done"));
    await changed();
  }

  async function watch(pick) {
    if (pick.value === null) return save(onlyThis(pick), "one part of");
    // A number can have a limit, so there is one more thing to ask.
    resource = await call("PATCH", path(), onlyThis(pick));
    await load();
    await choose("price");
    form.elements.below.focus();
  }

  async function leaveOut({ selector }) {
    resource = await call("PATCH", path(), { exclude: [...resource.exclude, selector] });
    toast("Left out. Pick more, or press Done.");
    $("setup-save").hidden = false;
    await picker.reload();
    whole = await attempt(call("POST", `${path()}/preview`, {}));
    drawWhole();
  }

  function drawWhole() {
    show($("setup-all"), whole instanceof ApiError ? h("p.notice.warn", sentence(whole.message)) : previewOf(whole, "The text that is compared"));
  }

  function pointInstead() {
    choose("part");
    focusOn($("setup-part-choice"));
  }

  async function findPrice() {
    const opened = opening;
    const isNumber = whole.value != null;
    show($("setup-found"), h("p.muted", "Looking for the price…"));
    const found = isNumber ? whole : await attempt(call("POST", `${path()}/preview`, { product: true }));
    if (opened !== opening) return null;
    const isFound = !(found instanceof ApiError);
    $("setup-limit").hidden = !isFound;
    show($("setup-found"), isFound
      ? [h("p.price", priceAndStock(found)), evidenceList(found.evidence)]
      : h("div.notice.warn.split.wrap",
        h("p", found.status === 422 ? "No price stands out on this page, and gpoks will not guess." : sentence(found.message)),
        POINTABLE.includes(whole.kind) && action("button", "Point at it", pointInstead)));
    return isFound ? { product: !isNumber } : null;
  }

  function drawChoices(offers) {
    const product = offers.find((offer) => offer.field === "product");
    show($("setup-all-name"), isPart() ? "All of this part" : "All of it");
    show($("setup-price-name"), whole.value != null && !whole.currency ? "The number" : "The price");
    show($("setup-price-hint"), whole.value != null ? priceAndStock(whole) : product?.examples.join(" · ") ?? "For a product’s page in a shop.");
    $("setup-part-choice").hidden = !POINTABLE.includes(whole.kind);
  }

  /** Reads the resource again, and shows what can be watched of it. */
  async function load() {
    const opened = opening;
    const current = await get(path());
    const readable = current.error_kind === "stand_in" || !current.error;
    const [preview, offers] = readable ? await Promise.all([call("POST", `${path()}/preview`, {}), get(`${path()}/suggestions`)].map(attempt)) : [];
    if (opened !== opening) return;
    [resource, whole, picker] = [current, preview, null];
    drawHeading();
    show($("setup-notices"), resourceNotices(resource, load), resource.error && h("div.row",
      action("button", "Try again", poll),
      h("a.button", { href: `/resources/${resource.id}#edit` }, "Edit it"),
      action("button", "Remove it", remove)));
    form.hidden = !readable;
    if (readable) {
      drawChoices(offers.items ?? []);
      drawWhole();
      choose("all");
    }
    await changed();
  }

  async function poll() {
    await call("POST", `${path()}/poll`);
    await load();
  }

  async function remove() {
    await call("DELETE", path());
    close();
    await changed();
  }

  function close() {
    opening = null;
    panel.hidden = true;
    focusOn($("add").checkVisibility() ? $("add") : $("main"));
  }

  $("setup-close").onclick = close;
  form.addEventListener("change", ({ target }) => target.name === "matters" && choose(target.value));
  onSubmit(form, async () => {
    if (form.elements.matters.value !== "price") return save({}, isPart() ? "one part of" : resource.exclude.length ? "the rest of" : "all of");
    const priceFields = await pricing;
    if (!priceFields) throw new ApiError(422, { detail: "no price was found; choose all of the page, or one part" });
    return save({ ...priceFields, ...edits(form) }, priceFields.product ? "the price on" : "a number on");
  });

  return async (added) => {
    const opened = (opening = {});
    resource = added;
    form.reset();
    form.hidden = true;
    panel.hidden = false;
    drawHeading();
    show($("setup-done"));
    show($("setup-notices"), h("p.empty", "Fetching the page…"));
    $("setup-title").focus();
    const result = await attempt(call("POST", `${path()}/poll`).then(() => opened === opening && load()));
    if (result instanceof ApiError && opened === opening) {
      show($("setup-notices"), h("div.notice.warn.split.wrap", h("p", "It is added, but cannot be shown yet. ", sentence(result.message)), action("button", "Try again", poll)));
    }
  };
}
