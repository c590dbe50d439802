import { enableAdding } from "../adding.js";
import { get, live } from "../api.js";
import { $, h, show } from "../dom.js";
import { amount, bareUrl, every, number, plural, sentence, title } from "../format.js";
import { Pager, loadTags, queryForm } from "../paging.js";
import { deleteButton, pauseButton } from "../resource-actions.js";
import { activityGraph, empty, resourceLink, stateBadge, table, tagLink, time } from "../widgets.js";
import { Selection } from "./resources-selection.js";

const SORTS = {
  "": { sort: "id", order: "desc" },
  oldest: { sort: "id" },
  name: { sort: "name" },
  changed: { sort: "changed_at", order: "desc" },
  changes: { sort: "changes", order: "desc" },
};

const refresh = live(load, draw, 5000);
const pager = new Pager($("pager"), refresh);
const query = queryForm($("query"), () => {
  selection.clear();
  restart();
});
const reload = () => Promise.all([restart(), loadTags($("tag"))]);
const selection = new Selection({ filters, redraw: () => draw(shown), changed: reload });
let shown;
enableAdding(reload);

function restart() {
  pager.reset();
  return refresh();
}

function filters() {
  const { q, tag, state } = query();
  const given = { q: q.trim(), tag, ...(state === "noisy" ? { noisy: true } : { state }) };
  return Object.fromEntries(Object.entries(given).filter(([, value]) => value));
}

async function load() {
  const [page, status] = await Promise.all([
    get("/v1/resources", { ...filters(), ...SORTS[query().sort], limit: 50, cursor: pager.cursor }),
    get("/v1/status"),
  ]);
  const active = page.items.filter((item) => !item.paused).map((item) => item.id);
  const shares = active.length ? (await get("/v1/allocations", { resource_id: active })).items : [];
  return { page, status, paces: new Map(shares.map((item) => [item.resource_id, item.polls_per_second])) };
}

function identity(resource) {
  const { tags, unread, error, url } = resource;
  return [
    h("div.row.unbroken", resourceLink(resource), unread > 0 && h("span.count", number(unread), h("span.unseen", " unread"))),
    h("div.row.unbroken",
      error ? h("small.clip.error", { title: error }, sentence(error)) : title(resource) !== bareUrl(url) && h("small.clip", bareUrl(url)),
      tags.slice(0, 2).map(tagLink), tags.length > 2 && h("small", `+${tags.length - 2}`)),
  ];
}

function row(resource, pace) {
  const { value, currency, in_stock: inStock, failures, paused, changed_at: changed } = resource;
  const cells = [
    selection.box(resource),
    identity(resource),
    [value !== null && h("strong", amount(value, currency)), inStock === false && h("small.under", "sold out")],
    [activityGraph(resource.activity), h("small.under", changed ? time(changed) : "no change yet")],
    [stateBadge(resource), !paused && (failures || pace > 0) && h("small.under", failures ? "retrying" : `every ${every(pace)}`)],
    [
      pauseButton("button.quiet", resource, refresh),
      h("a.button.quiet", { href: `/resources/${resource.id}#edit`, "aria-label": `Edit ${title(resource)}` }, "Edit"),
      deleteButton("button.quiet", resource, refresh),
    ],
  ];
  return { key: resource.id, cells };
}

function draw({ page, status, paces }) {
  shown = { page, status, paces };
  const total = Object.values(status.resources).reduce((sum, count) => sum + count, 0);
  const { paused } = status.resources;
  selection.drawBar(page.items, Boolean(page.next || pager.cursor));
  const columns = [
    [h("span.unseen", "Selected"), "pick"], ["Resource", "grow"], ["Value", "number.value"], ["Changes in 14 days", "optional"],
    ["State", "state"], [h("span.unseen", "Actions"), "number.optional"],
  ];
  show($("total"), plural(total, "resource"), paused > 0 && `, ${number(paused)} paused`);
  show($("list"),
    page.items.length ? table(columns, page.items.map((item) => row(item, paces.get(item.id))), "resources")
    : total ? empty("Nothing matches", "Try fewer words, or ", h("a", { href: "/resources" }, "clear the filters"), ".")
    : empty("Nothing is watched yet", "Paste a URL above, or ", h("a", { href: "/import" }, "import a file"), "."));
  pager.draw(page.next);
}
