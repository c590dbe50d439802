// The form that takes one URL or many.

import { toast } from "./actions.js";
import { call } from "./api.js";
import { $, h, show } from "./dom.js";
import { onSubmit, read } from "./form.js";
import { number, plural } from "./format.js";
import { setupPanel } from "./setup.js";
import { importProblems } from "./widgets.js";

async function addOne(url, tags, openSetup) {
  try {
    openSetup(await call("POST", "/v1/resources", { url, tags }));
  } catch (error) {
    if (!error.problem?.existing_id) throw error;
    const link = h("a", { href: `/resources/${error.problem.existing_id}` }, "Open it");
    show($("added"), h("p.notice", "That URL is already watched. ", link));
  }
  return [];
}

/** Returns the lines that were refused, for the user to mend. */
async function addMany(urls, tags) {
  const file = new Blob([JSON.stringify(urls.map((url) => ({ url, tags })))]);
  const report = await call("POST", "/v1/import", file);
  const counts = [
    `Added ${plural(report.created, "URL")}.`,
    report.skipped > 0 && `Already watched: ${number(report.skipped)}.`,
    report.problem_count > 0 && `Left in the box to mend: ${number(report.problem_count)}.`,
  ].filter(Boolean).join(" ");
  if (report.problem_count) show($("added"), h("div.stack", h("p.notice.warn", counts), importProblems(report)));
  else toast(counts);
  const refused = new Set(report.problems.map((problem) => problem.row));
  return urls.filter((_, index) => refused.has(index + 1));
}

export function enableAdding(added) {
  const form = $("add");
  const box = form.elements.url;
  const openSetup = setupPanel(added);
  box.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
    event.preventDefault();
    form.requestSubmit();
  });
  onSubmit(form, async () => {
    const sent = box.value;
    const urls = sent.split(/\n|[,;]?\s(?=https?:\/\/)/i).map((line) => line.trim()).filter(Boolean);
    const tags = form.elements.tags ? read(form.elements.tags) : [];
    show($("added"));
    const refused = await (urls.length > 1 ? addMany(urls, tags) : addOne(urls[0] ?? "", tags, openSetup));
    if (box.value === sent) box.value = refused.join("\n");
    await added();
  });
}
