// The count of unread alerts, which every page shows in its menu.

import { get } from "./api.js";
import { $, h, show } from "./dom.js";
import { number } from "./format.js";

/** Asks for the count, shows it and returns it. */
export async function countUnread() {
  const { count, exact } = await get("/v1/changes/unread");
  show($("unread"), count > 0 && h("span.count", count > 999 || !exact ? "999+" : number(count), h("span.unseen", " unread")));
  return { count, exact };
}
