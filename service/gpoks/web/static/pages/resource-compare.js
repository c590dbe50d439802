// Any two versions of a resource, compared.

import { get, withQuery } from "../api.js";
import { diffView } from "../diff-view.js";
import { $, h, show } from "../dom.js";
import { dateTime } from "../format.js";
import { empty } from "../widgets.js";

async function allVersions(path) {
  const versions = [];
  let cursor;
  do {
    const page = await get(`${path}/versions`, { order: "desc", limit: 1000, cursor });
    versions.push(...page.items);
    cursor = page.next;
  } while (cursor);
  return versions;
}

export function comparePanel(path, refresh) {
  const form = $("versions");
  let listed = {};
  let compared = {};
  let drawn;
  form.addEventListener("change", refresh);

  async function load(resource) {
    if (listed.polls !== resource.polls) listed = { polls: resource.polls, versions: await allVersions(path) };
    const { versions } = listed;
    if (versions.length < 2) return { versions };
    // A chosen version may since have been dropped to make room.
    const chosen = (name, fallback) => (versions.find(({ number }) => String(number) === form.elements[name].value) ?? fallback).number;
    const pair = { from: chosen("from", versions[1]), to: chosen("to", versions[0]) };
    const address = withQuery(`${path}/words`, pair);
    if (address !== compared.address) compared = { address, ...(await get(address)) };
    return { versions, pair, lines: compared.lines };
  }

  function draw({ versions, pair, lines }) {
    form.hidden = !pair;
    if (!pair) return show($("comparison"), empty("Nothing to compare yet", "Each change is kept as a version. Once there are two, you can compare them here."));
    for (const name of ["from", "to"]) {
      show(form.elements[name], versions.map(({ number, taken_at: taken }) =>
        h("option", { value: number, "data-key": number }, `Version ${number} · ${dateTime(taken)}`)));
      form.elements[name].value = pair[name];
    }
    if (lines === drawn) return;
    drawn = lines;
    show($("comparison"), lines.length ? diffView(lines, withQuery(`${path}/diff`, pair)) : empty("No difference", "These two versions have the same text."));
  }

  return { load, draw };
}
