import { enableAdding } from "../adding.js";
import { get, live } from "../api.js";
import { $, h, show } from "../dom.js";
import { bareUrl, every, number, plural, sentence, title } from "../format.js";
import { Pager, loadTags, queryForm } from "../paging.js";
import { deleteButton, pauseButton } from "../resource-actions.js";
import { empty, resourceLink, stateBadge, table, tagLink, time } from "../widgets.js";

const SORTS = {
  "": { sort: "id", order: "desc" },
  oldest: { sort: "id" },
  name: { sort: "name" },
  changed: { sort: "changed_at", order: "desc" },
  changes: { sort: "changes", order: "desc" },
};

const refresh = live(load, draw, 5000);
const pager = new Pager($("pager"), refresh);
const query = queryForm($("query"), restart);
enableAdding(() => Promise.all([restart(), loadTags($("tag"))]));

function restart() {
  pager.reset();
  return refresh();
}

async function load() {
  const { q, tag, state, sort } = query();
  const filter = state === "noisy" ? { noisy: true } : { state };
  const [page, status] = await Promise.all([
    get("/v1/resources", { q, tag, ...filter, ...SORTS[sort], limit: 50, cursor: pager.cursor }),
    get("/v1/status"),
  ]);
  const active = page.items.filter((item) => !item.paused).map((item) => item.id);
  const shares = active.length ? (await get("/v1/allocations", { resource_id: active })).items : [];
  return { page, status, paces: new Map(shares.map((item) => [item.resource_id, item.polls_per_second])) };
}

function row(resource, pace) {
  const cells = [
    [
      h("div.row", resourceLink(resource), resource.tags.slice(0, 3).map(tagLink),
        resource.tags.length > 3 && h("small", `+${resource.tags.length - 3}`)),
      resource.error ? h("small.clip.error", { title: resource.error }, sentence(resource.error))
        : resource.name && h("small.clip", bareUrl(resource.url)),
    ],
    stateBadge(resource),
    resource.failures && !resource.paused ? h("span.muted", "retrying") : pace ? every(pace) : "–",
    h(resource.changed_at ? "span" : "span.muted", time(resource.changed_at)),
    number(resource.changes),
    [
      pauseButton("button.quiet", resource, refresh),
      h("a.button.quiet", { href: `/resources/${resource.id}#edit`, "aria-label": `Edit ${title(resource)}` }, "Edit"),
      deleteButton("button.quiet", resource, refresh),
    ],
  ];
  return { key: resource.id, cells };
}

function draw({ page, status, paces }) {
  const total = Object.values(status.resources).reduce((sum, count) => sum + count, 0);
  const { paused } = status.resources;
  const columns = [
    ["Resource", "grow"], ["State"], ["Polled every", "number.optional"], ["Last change", "number.optional"],
    ["Changes", "number.optional"], [h("span.unseen", "Actions"), "number"],
  ];
  show($("total"), plural(total, "resource"), paused > 0 && `, ${number(paused)} paused`);
  show($("list"),
    page.items.length ? table(columns, page.items.map((item) => row(item, paces.get(item.id))), "resources")
    : total ? empty("Nothing matches", "Try fewer words, or ", h("a", { href: "/resources" }, "clear the filters"), ".")
    : empty("Nothing is watched yet", "Paste a URL above, or ", h("a", { href: "/import" }, "import a file"), "."));
  pager.draw(page.next);
}
