import { busy } from "./actions.js";
import { goTo } from "./address.js";
import { call } from "./api.js";
import { $ } from "./dom.js";
import { countUnread } from "./unread.js";

// Each page reports an outage itself, and the menu works without the count.
const recount = () => document.hidden || countUnread().catch(() => {});
recount();
setInterval(recount, 15_000);

$("sign-out")?.addEventListener("click", (event) =>
  busy(event.currentTarget, async () => {
    await call("POST", "/logout").catch((error) => {
      if (error.status !== 401) throw error;
    });
    goTo("/login");
  }),
);

document.addEventListener("keydown", (event) => {
  if (event.key === "/" && $("q") && !event.target.closest("input, textarea, select, dialog")) {
    event.preventDefault();
    $("q").focus();
  }
});
