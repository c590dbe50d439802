// Moving through a long list: cursors, and a query that is kept in the page's address.

import { get, withQuery } from "./api.js";
import { h, show } from "./dom.js";

export class Pager {
  #cursors = [];

  constructor(element, refresh) {
    this.element = element;
    this.refresh = refresh;
  }

  get cursor() {
    return this.#cursors.at(-1);
  }

  reset() {
    this.#cursors = [];
  }

  draw(next) {
    const page = this.#cursors.length;
    const button = (label, cursors) =>
      h("button", { "aria-disabled": String(!cursors), onclick: () => cursors && this.#go(cursors) }, label);
    show(this.element, (page > 0 || next) && [
      h("span", `Page ${page + 1}`),
      button("Previous", page > 0 && this.#cursors.slice(0, -1)),
      button("Next", next && [...this.#cursors, next]),
    ]);
  }

  async #go(cursors) {
    this.#cursors = cursors;
    await this.refresh();
    const list = this.element.parentElement;
    if (list.getBoundingClientRect().top < 0) list.scrollIntoView();
  }
}

function showTags(select, tags, chosen) {
  const names = [...new Set(["", ...tags, chosen])];
  show(select, names.map((tag) => h("option", { value: tag, "data-key": tag }, tag || "Any")));
  select.value = chosen;
}

export async function loadTags(select) {
  // The page's own refresh reports an outage, and the list works without the choice of tags.
  const page = await get("/v1/tags", { limit: 1000 }).catch(() => null);
  if (page) showTags(select, page.items.map((item) => item.tag), select.value);
}

/** Fills the form from the address and keeps the two alike. Returns a reader of its values. */
export function queryForm(form, changed) {
  const given = new URLSearchParams(location.search);
  const values = () => Object.fromEntries(new FormData(form));
  showTags(form.elements.tag, [], given.get("tag") ?? "");
  for (const control of form.elements) {
    control.value = given.get(control.name) ?? "";
    if (control.selectedIndex < 0) control.value = "";
  }
  loadTags(form.elements.tag);
  let timer;
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("input", (event) => {
    clearTimeout(timer);
    timer = setTimeout(() => {
      history.replaceState(null, "", withQuery(location.pathname, values()));
      changed();
    }, event.target.type === "search" ? 200 : 0);
  });
  return values;
}
