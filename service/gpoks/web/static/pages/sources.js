// Sitemaps and feeds: they say which pages have changed, and can add a site's new pages.

import { action, confirmed, toast } from "../actions.js";
import { call, get, live } from "../api.js";
import { $, h, show } from "../dom.js";
import { clearProblem, edits, fill, onSubmit } from "../form.js";
import { bareUrl, number, percent, plural, sentence, title } from "../format.js";
import { Pager } from "../paging.js";
import { badge, empty, scrolling, stateBadge, table, tagLink, time, warnings } from "../widgets.js";

const KINDS = { sitemap: "Sitemap", index: "Sitemap index", feed: "Feed" };
const [form, editForm] = [$("source"), $("source-edit")];
const refresh = live(load, draw, 5000);
const pager = new Pager($("pager"), refresh);
const address = (source) => `/v1/sources/${source.id}`;
let editing;

function load() {
  return Promise.all([get("/v1/sources", { limit: 25, cursor: pager.cursor }), get("/v1/hints/trust", { limit: 100 })]);
}

async function readNow(source) {
  const { error, listed } = await call("POST", `${address(source)}/poll`);
  toast(error ? `It could not be read: ${error}` : `It lists ${plural(listed, "page")}.`, Boolean(error));
  await refresh();
}

async function add(fields) {
  const source = await call("POST", "/v1/sources", fields);
  form.reset();
  await refresh();
  await readNow(source);
  await drawOffers();
}

async function toggle(source) {
  await call("PATCH", address(source), { paused: !source.paused });
  await refresh();
}

function edit(source) {
  editing = source;
  clearProblem(editForm);
  fill(editForm, source, { overwrite: true });
  $("editor").showModal();
}

async function remove(source) {
  if (!(await confirmed(`Delete ${title(source)}?`, "The pages that it added are still watched.", "Delete"))) return;
  await call("DELETE", address(source));
  await refresh();
  await drawOffers();
}

function sourceRow(source) {
  const name = title(source);
  const counts = source.kind && [
    KINDS[source.kind], `lists ${plural(source.listed, "page")}`, `${number(source.watched)} watched`,
    source.add && `${number(source.added)} added of at most ${number(source.limit)}`, plural(source.hints, "hint"),
  ].filter(Boolean).join(" · ");
  return h("li", { "data-key": source.id },
    h("div.split.wrap",
      h("div",
        h("div.row", h("strong", name), stateBadge(source), source.add && badge("Adds new pages"), source.tags.map(tagLink)),
        source.name && h("small.clip", bareUrl(source.url)),
        h("small", counts ? [counts, " · read ", time(source.polled_at)] : "Not read yet")),
      h("div.row",
        action("button", "Read now", () => readNow(source), name),
        action("button", source.paused ? "Resume" : "Pause", () => toggle(source), name),
        action("button", "Edit", () => edit(source), name),
        action("button", "Delete", () => remove(source), name))),
    source.error && h("p.notice.bad", sentence(source.error)),
    warnings(source.warnings));
}

function trustTable(hosts) {
  const columns = [["Site", "long"], ["Hints", "number"], ["Were right", "number"], ["Changes announced", "number"], ["Trusted", "number"]];
  const cells = ({ host, hints, checked, precision, recall, credence }) =>
    [host, number(hints), ...(checked ? [percent(precision), percent(recall), percent(credence)] : ["–", "–", "not yet tried"])];
  return scrolling("Sites", table(columns, hosts.map((host) => ({ key: host.host, cells: cells(host) }))));
}

function draw([sources, trust]) {
  show($("sources"), sources.items.length
    ? h("ul.list.roomy", sources.items.map(sourceRow))
    : empty("No sitemap or feed yet", "Most sites have one at /sitemap.xml. Paste its address above."));
  pager.draw(sources.next);
  $("trust").hidden = !trust.items.length;
  show($("trust-table"), trustTable(trust.items));
}

// This may wait for sites' robots.txt, so the rest of the page does not wait for it, nor fail with it.
async function drawOffers() {
  const { items } = await get("/v1/sources/offers").catch(() => ({ items: [] }));
  show($("offers"), items.map(({ host, resources, url }) => h("div.notice.split.wrap", { "data-key": url },
    h("p", `You watch ${plural(resources, "page")} of `, h("strong", host), `. Its sitemap, ${bareUrl(url)}, can say which have changed.`),
    action("button", "Use it", () => add({ url }), `for ${host}`))));
}

onSubmit(form, () => add(edits(form)));
$("cancel").onclick = () => $("editor").close();
onSubmit(editForm, async () => {
  await call("PATCH", address(editing), edits(editForm));
  $("editor").close();
  toast("Saved.");
  await refresh();
});
drawOffers();
