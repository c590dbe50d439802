// A plain control for any option of a resource, made from its description in the OpenAPI document.

import { h } from "../dom.js";
import { sentence } from "../format.js";

function controlFor(schema, attributes) {
  const choices = (schema.anyOf ?? [schema]).filter((choice) => choice.type !== "null");
  const types = choices.flatMap((choice) => choice.type);
  const input = (tag, kind, ...children) => h(tag, { ...attributes, "data-kind": kind }, children);
  if (types.every((type) => type === "boolean")) return h("input", { ...attributes, type: "checkbox", "data-kind": "check" });
  if (choices.every((choice) => choice.enum) && types.every((type) => type === "string")) {
    return input("select", "text", h("option", { value: "" }, "Default"), choices.flatMap((choice) => choice.enum).map((value) => h("option", value)));
  }
  if (types.includes("string")) return input("input", "text");
  if (types.every((type) => type === "number" || type === "integer")) return input("input", "number");
  return input("textarea.code", choices[0].items?.type === "string" ? "lines" : "json");
}

/** `isSecret` is for an option that the service takes but never returns. */
export function optionField(name, schema, isSecret) {
  const id = `field-${name}`;
  const control = controlFor(schema, { id, name, autocomplete: "off", spellcheck: "false", "aria-describedby": `hint-${name}` });
  const label = name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
  const hint = h("small", { id: `hint-${name}` }, [
    schema.description && sentence(schema.description.replaceAll("`", "")),
    { lines: "One on each line.", json: "Written as JSON." }[control.dataset.kind],
    isSecret && "The present value is kept unless you type a new one.",
  ].filter(Boolean).join(" "));
  return control.type === "checkbox" ? h("div", h("label.check", control, label), hint) : h("div.field", h("label", { for: id }, label), control, hint);
}
