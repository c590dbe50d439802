import { call, withQuery } from "../api.js";
import { $, h, show } from "../dom.js";
import { clearProblem, onSubmit, refusal } from "../form.js";
import { number, plural, sentence } from "../format.js";
import { importProblems } from "../widgets.js";

const form = $("upload");
const refuse = (message) => refusal("file", message);

function caveatList(caveats) {
  const items = Object.entries(caveats).map(([text, count]) => h("li", h("p", sentence(text)), h("small", plural(count, "resource"))));
  return items.length > 0 && [h("h3", "What works differently here"), h("ul.list", items)];
}

function reportOf(report, file) {
  const { dry_run: dry, created, skipped, problem_count: problems } = report;
  return h("section.card.stack",
    h("div.split.wrap",
      h("div", h("h2", dry ? "Dry run: nothing was saved" : "Imported"), h("small", `${file.name}, read as ${report.format}`)),
      !dry && h("a.button", { href: "/resources" }, "See the resources")),
    h(problems ? "p.notice.warn" : "p.notice",
      h("strong", `${plural(created, "resource")} ${dry ? "would be added" : "added"}. `),
      skipped > 0 && `Already watched: ${number(skipped)}. `,
      problems ? `${plural(problems, "problem")}, listed by row below.` : "No problems."),
    caveatList(report.caveats),
    importProblems(report));
}

form.elements.file.addEventListener("change", () => {
  clearProblem(form);
  show($("report"));
});

onSubmit(form, async (button) => {
  const [file] = form.elements.file.files;
  const limit = Number(form.dataset.limit);
  show($("report"));
  if (file.size > limit) throw refuse(`is larger than ${number(limit)} bytes; split it or raise GPOKS_MAX_IMPORT`);
  // A browser will not read a file that was saved again after it was chosen.
  const content = await file.arrayBuffer().catch(() => {
    form.elements.file.value = "";
    throw refuse("has changed since you chose it; choose it again");
  });
  const path = withQuery("/v1/import", { dry_run: button === "dry", paused: form.elements.paused.checked });
  show($("report"), h("p.empty", `Reading ${file.name}… A large file can take a minute.`));
  let report;
  try {
    report = reportOf(await call("POST", path, new Blob([content])), file);
  } finally {
    show($("report"), report);
  }
});
