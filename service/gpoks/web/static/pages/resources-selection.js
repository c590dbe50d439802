// Ticking resources in the list, and doing one thing to them all.

import { action, confirmed, toast } from "../actions.js";
import { call } from "../api.js";
import { $, h, show } from "../dom.js";
import { clearProblem, onSubmit, read } from "../form.js";
import { number, plural, title } from "../format.js";

export class Selection {
  #ids = new Set();
  #allMatching = false; // also those on other pages of the list
  #items = [];
  #lastTicked;

  /** `filters` gives the list's filters, `redraw` draws the list, and `changed` loads it again. */
  constructor({ filters, redraw, changed }) {
    Object.assign(this, { filters, redraw, changed });
    $("tags-cancel").onclick = () => $("tagging").close();
    onSubmit($("tags-form"), async (button) => {
      const tags = read($("tags-form").elements.bulk_tags);
      await this.#edit({ [button]: tags }, button === "add_tags" ? "Tagged" : "Took the tags off");
      $("tagging").close();
    });
  }

  clear() {
    this.#ids.clear();
    this.#allMatching = false;
  }

  box(resource) {
    const onclick = (event) => this.#tick(resource, event.target.checked, event.shiftKey);
    return h("input", { type: "checkbox", checked: this.#ids.has(resource.id) && "", "aria-label": `Select ${title(resource)}`, onclick });
  }

  /** With Shift, also all between this one and the one ticked before. */
  #tick(resource, checked, isRange) {
    const places = [resource.id, isRange && this.#lastTicked].map((id) => this.#items.findIndex((item) => item.id === id)).filter((place) => place >= 0);
    for (const { id } of this.#items.slice(Math.min(...places), Math.max(...places) + 1)) this.#ids[checked ? "add" : "delete"](id);
    [this.#lastTicked, this.#allMatching] = [resource.id, false];
    this.redraw();
  }

  #tickAll(checked) {
    [this.#ids, this.#allMatching] = [new Set(checked ? this.#items.map(({ id }) => id) : []), false];
    this.redraw();
  }

  #selected() {
    if (!this.#allMatching) return { ids: [...this.#ids] };
    return Object.keys(this.filters()).length ? this.filters() : { all: true };
  }

  #name() {
    if (!this.#allMatching) return plural(this.#ids.size, "resource");
    return this.#selected().all ? "every resource" : "every resource that matches the filters";
  }

  async #edit(changes, done) {
    const { matched } = await call("PATCH", "/v1/resources", { ...this.#selected(), ...changes });
    toast(`${done} ${plural(matched, "resource")}.`);
    await this.changed();
  }

  async #delete() {
    const [selected, loss] = [this.#selected(), "Their changes and all that was learned of them go too. To keep those, pause them instead."];
    if (!(await confirmed(`Delete ${this.#name()}?`, loss, "Delete"))) return;
    const { deleted } = await call("DELETE", "/v1/resources", selected);
    toast(`Deleted ${plural(deleted, "resource")}.`);
    this.clear();
    await this.changed();
  }

  #askForTags() {
    $("tags-form").reset();
    clearProblem($("tags-form"));
    show($("tagging-title"), `Tags of ${this.#name()}`);
    $("tagging").showModal();
  }

  /** Only what is in view stays selected, so that no action reaches a resource that the user cannot see. */
  drawBar(items, hasOtherPages) {
    this.#items = items;
    this.#ids = new Set(items.map(({ id }) => id).filter((id) => this.#allMatching || this.#ids.has(id)));
    const count = this.#ids.size;
    const isWholePage = count > 0 && count === items.length;
    const selectMatching = () => {
      this.#allMatching = true;
      this.redraw();
    };
    $("bulk").classList.toggle("active", count > 0);
    show($("bulk"), items.length > 0 && [
      h("label.check",
        h("input", { type: "checkbox", checked: isWholePage && "", "aria-label": "Select all", onchange: (event) => this.#tickAll(event.target.checked) }),
        h("span", { role: "status" }, this.#allMatching ? `Selected: ${this.#name()}` : count ? `${number(count)} selected` : "Select all")),
      h("span", isWholePage && hasOtherPages && !this.#allMatching && action("button.quiet.strong", "Select those on other pages too", selectMatching)),
      count > 0 && h("div.row",
        action("button", "Pause", () => this.#edit({ set: { paused: true } }, "Paused"), "selected"),
        action("button", "Resume", () => this.#edit({ set: { paused: false } }, "Resumed"), "selected"),
        action("button", "Tag", () => this.#askForTags(), "selected"),
        action("button", "Delete", () => this.#delete(), "selected")),
    ]);
    const all = $("bulk").querySelector("input");
    if (all) all.indeterminate = count > 0 && !isWholePage;
  }
}
