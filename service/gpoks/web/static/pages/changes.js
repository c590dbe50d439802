import { withPrefix } from "../address.js";
import { get, live, withQuery } from "../api.js";
import { ChangeList } from "../change-list.js";
import { $, h } from "../dom.js";
import { Pager, queryForm } from "../paging.js";
import { countUnread } from "../unread.js";
import { empty } from "../widgets.js";

const refresh = live(load, draw, 5000);
const pager = new Pager($("pager"), refresh);
const query = queryForm($("query"), () => {
  pager.reset();
  refresh();
});
const list = new ChangeList($("changes"), { arrange, refresh });
const isHeld = query().show === "held";

function nothing() {
  if (query().tag) return empty("No changes with this tag", "Choose another tag, or Any.");
  return isHeld
    ? empty("Nothing has been held back", "Noise, and changes that miss a condition such as a price limit, are kept here.")
    : empty("No changes yet", "They appear here as soon as a ", h("a", { href: "/resources" }, "watched page"), " changes.");
}

function arrange(changes, card) {
  return changes.length ? changes.map((change) => card(change, { named: true })) : nothing();
}

async function load() {
  const address = withQuery("/v1/changes", { tag: query().tag, alert: isHeld && "false", order: "desc", limit: 25, cursor: pager.cursor });
  const [page] = await Promise.all([get(address), countUnread()]);
  return { address, ...page };
}

function draw({ address, items, next }) {
  $("feed").href = withPrefix(withQuery("/v1/feed.atom", { tag: query().tag }));
  list.draw(items, address);
  pager.draw(next);
}
