import { withPrefix } from "../address.js";
import { get, live, withQuery } from "../api.js";
import { changeList } from "../change-list.js";
import { $, h } from "../dom.js";
import { Pager, queryForm } from "../paging.js";
import { empty } from "../widgets.js";

const refresh = live(load, draw, 5000);
const pager = new Pager($("pager"), refresh);
const query = queryForm($("query"), () => {
  pager.reset();
  refresh();
});
const drawChanges = changeList($("changes"), {
  named: true,
  nothing: () => query().tag
    ? empty("No changes with this tag", "Choose another tag, or Any.")
    : empty("No changes yet", "They appear here as soon as a ", h("a", { href: "/resources" }, "watched page"), " changes."),
});

async function load() {
  const address = withQuery("/v1/changes", { ...query(), order: "desc", limit: 25, cursor: pager.cursor });
  return { address, ...(await get(address)) };
}

function draw({ address, items, next }) {
  $("feed").href = withPrefix(withQuery("/v1/feed.atom", query()));
  drawChanges(items, address);
  pager.draw(next);
}
