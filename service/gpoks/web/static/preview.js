// The text that gpoks compares, as the preview route gives it.

import { h } from "./dom.js";
import { number, plural, priceAndStock } from "./format.js";
import { scrolling, table } from "./widgets.js";

const MOST_CHARACTERS = 50_000;

export const evidenceList = (evidence) =>
  evidence.length > 0 && h("details", h("summary", "Where it was found"), h("ul.evidence", evidence.map((line) => h("li", line))));

export function previewOf(preview, heading) {
  const { text, kind, encoding, ignored, evidence } = preview;
  const lines = plural(text ? text.split("\n").length : 0, "line");
  return [
    h("div.split.wrap", h("h3", heading), h("small", [kind.toUpperCase(), encoding, lines].filter(Boolean).join(" · "))),
    h("pre.text", { tabindex: 0, role: "group", "aria-label": heading }, text.slice(0, MOST_CHARACTERS)),
    text.length > MOST_CHARACTERS && h("small", `The first ${number(MOST_CHARACTERS)} of ${number(text.length)} characters.`),
    priceAndStock(preview) && h("p", "Read as ", h("strong", priceAndStock(preview)), "."),
    evidenceList(evidence),
    ignored.length > 0 && h("details", h("summary", `What was ignored (${number(ignored.length)})`),
      scrolling("Ignored", table([["Rule", "long"], ["Text", "long"]], ignored.map((item) => [item.rule, item.text])))),
  ];
}
