// A list of changes, each with what changed and what can be done about it.

import { action, toastWithUndo } from "./actions.js";
import { call, get } from "./api.js";
import { diffView, excerptView } from "./diff-view.js";
import { h, show } from "./dom.js";
import { bareUrl, plural, sentence, shortDateTime, title } from "./format.js";
import { badge, resourceLink, time } from "./widgets.js";

// New changes wait this long after a movement in the list, so that no button shifts from under the pointer.
const SETTLING = 2500;

export const markRead = (selection, read = true) => call("PATCH", "/v1/changes", { ...selection, set: { read } });

function lineCounts({ added, removed }) {
  const counts = [added > 0 && `${plural(added, "line")} added`, removed > 0 && `${plural(removed, "line")} removed`];
  return counts.filter(Boolean).join(", ") || "The same lines in another order";
}

function enableKeys(container) {
  document.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || event.target.closest("input, textarea, select, dialog, .picker")) return;
    const cards = [...container.querySelectorAll(".change")].filter((card) => card.checkVisibility());
    const current = event.target.closest(".change");
    const step = { j: 1, k: -1 }[event.key];
    if (step) cards[current ? cards.indexOf(current) + step : 0]?.focus();
    else if (!event.repeat) [...(current?.querySelectorAll("[aria-keyshortcuts]") ?? [])].find((button) => button.ariaKeyShortcuts === event.key)?.click();
  });
}

const withKey = (key, button) => Object.assign(button, { ariaKeyShortcuts: key });

export class ChangeList {
  #changes = [];
  #view;
  #opened = new Map(); // the whole diff, by the id of its change
  #dismissals = new Map(); // those just made, by the id of their change
  #touchedAt = -Infinity;

  /** `arrange(changes, card)` lays the list out, and `refresh` loads it again. */
  constructor(container, { arrange, refresh }) {
    Object.assign(this, { container, arrange, refresh });
    container.addEventListener("pointermove", (event) => (event.movementX || event.movementY) && (this.#touchedAt = performance.now()));
    enableKeys(container);
  }

  /** The id of the newest change that the user can have seen. */
  get newest() {
    return this.#changes[0]?.id;
  }

  /** `view` names the query and page that the changes belong to. */
  draw(changes, view) {
    if (view !== this.#view) this.closeAll();
    const same = view === this.#view && this.#changes.length > 0;
    const waits = same && performance.now() < this.#touchedAt + SETTLING;
    const fresh = changes.filter(({ id }) => !waits || id <= this.newest);
    // What is being read stays, even when newer changes push it off the page.
    const kept = this.#changes.filter(({ id }) =>
      (this.#opened.has(id) || this.#dismissals.has(id)) && !fresh.some((change) => change.id === id));
    [this.#changes, this.#view] = [[...fresh, ...kept].sort((one, other) => other.id - one.id), view];
    this.redraw();
  }

  redraw() {
    show(this.container, this.arrange(this.#changes, (change, options) => this.#card(change, options)));
  }

  closeAll() {
    this.#opened.clear();
    this.#dismissals.clear();
  }

  async markRead(changes) {
    const ids = changes.map(({ id }) => id);
    await markRead({ ids });
    for (const id of ids) {
      this.#opened.delete(id);
      this.#dismissals.delete(id);
    }
    toastWithUndo(ids.length > 1 ? `Marked ${plural(ids.length, "alert")} read.` : "Marked read.", () => this.#markUnread(ids));
    await this.refresh();
  }

  async #markUnread(ids) {
    await markRead({ ids }, false);
    this.#touchedAt = -Infinity;
    await this.refresh();
  }

  async #toggle({ id }) {
    if (!this.#opened.delete(id)) this.#opened.set(id, (await get(`/v1/changes/${id}/words`)).lines);
    this.redraw();
  }

  async #dismiss(change) {
    this.#dismissals.set(change.id, await call("POST", `/v1/changes/${change.id}/dismiss`));
    this.redraw();
    await this.refresh();
  }

  #dismissalNotice(change, { id, description }) {
    const close = () => {
      this.#dismissals.delete(change.id);
      this.#opened.delete(change.id);
      return this.refresh();
    };
    const undo = async () => {
      await call("DELETE", `/v1/resources/${change.resource_id}/dismissals/${id}`);
      await markRead({ ids: [change.id] }, false);
      await close();
    };
    // Not a div, or show() would reuse the row of buttons, and "Not interesting" would keep the focus as "Undo".
    return h("section.notice.split.wrap",
      h("span", { role: "status" }, sentence(description)),
      h("span.row", withKey("u", action("button", "Undo", undo)), withKey("r", action("button", "OK", close))));
  }

  #buttons(change) {
    const open = this.#opened.has(change.id);
    const toggle = withKey("o", action("button.quiet", open ? "Show less" : "Show all", () => this.#toggle(change)));
    toggle.ariaExpanded = open;
    return h("div.change-actions",
      toggle,
      change.alert && [
        withKey("n", action("button.quiet", "Not interesting", () => this.#dismiss(change))),
        withKey("r", change.read
          ? action("button.quiet", "Mark unread", () => this.#markUnread([change.id]))
          : action("button.quiet.strong", "Mark read", () => this.markRead([change]))),
      ]);
  }

  /** `named` is for a list in which the resource is not named above its changes. */
  #card(change, { named = false } = {}) {
    const { id, alert, read, reason, summary, detected_at: detected } = change;
    const [lines, dismissal] = [this.#opened.get(id), this.#dismissals.get(id)];
    const label = `${title(change)}, ${shortDateTime(detected)}`;
    return h(alert && !read ? "article.change.unread" : "article.change", { "data-key": id, tabindex: -1, "aria-label": label },
      named && groupHeading(change),
      summary && h("p.change-summary", summary),
      // A long diff is built once, and not at every refresh.
      lines ? h("section.stack.tight", { "data-keep": "" }, !this.#isDrawn(id) && diffView(lines, `/v1/changes/${id}/diff`)) : excerptView(change),
      !alert && h("p.held", badge("Held back"), " ", reason && sentence(reason)),
      dismissal ? this.#dismissalNotice(change, dismissal)
        : h("div.change-foot", h("small", { title: lineCounts(change) }, time(detected)), this.#buttons(change)));
  }

  #isDrawn(id) {
    return Boolean(this.container.querySelector(`.change[data-key="${id}"] .diff`));
  }
}

/** The page's title, with its address beside it. */
export const groupHeading = (change, ...more) =>
  h("div.change-heading",
    h("div", h("h2", resourceLink(change)), title(change) !== bareUrl(change.url) && h("small.clip", bareUrl(change.url))),
    more);
