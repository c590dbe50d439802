// The API reference, drawn from the service's own OpenAPI document.

import { withPrefix } from "../address.js";
import { get } from "../api.js";
import { $, h, show } from "../dom.js";
import { sentence } from "../format.js";
import { scrolling, table } from "../widgets.js";

let schemas;
const resolve = (schema = {}) => (schema.$ref ? schemas[schema.$ref.split("/").pop()] : schema);
const prose = (text = "") => text.split("`").map((piece, index) => (index % 2 ? h("code", piece) : piece));
const present = (schema) => resolve(resolve(schema).anyOf?.find((option) => option.type !== "null") ?? schema);

function typeOf(given) {
  const schema = resolve(given);
  if (schema.anyOf) return schema.anyOf.map(typeOf).join(" | ");
  if (schema.enum) return schema.enum.map((value) => JSON.stringify(value)).join(" | ");
  if (schema.prefixItems) return `[${schema.prefixItems.map(typeOf).join(", ")}]`;
  if (schema.type === "array") return `list of ${typeOf(schema.items)}`;
  return schema.format ?? [schema.type ?? "any"].flat().join(" | ");
}

function fieldRow(name, schema, required, description = schema.description) {
  const fallback = schema.default != null && [" Default ", h("code", JSON.stringify(schema.default)), "."];
  return [h("code", name), h("small", typeOf(schema)), [required && h("strong", "Required. "), prose(description), fallback]];
}

function fieldRows(given, sent, prefix = "") {
  const { properties = {}, required = [] } = present(given);
  const requiredFirst = ([one], [other]) => required.includes(other) - required.includes(one);
  return Object.entries(properties).sort(requiredFirst).flatMap(([name, field]) => {
    const { items } = present(field);
    return [
      fieldRow(prefix + name, field, sent && required.includes(name)),
      ...fieldRows(items ?? field, sent, `${prefix}${name}${items ? "[]" : ""}.`),
    ];
  });
}

const fields = (heading, rows) => [
  h("h3", heading),
  rows.length > 0 && scrolling(heading, table([["Name"], ["Type"], ["Meaning", "long"]], rows, "fields")),
];

function example(method, path, [type, body] = []) {
  const schema = present(body?.schema);
  const examples = Object.entries(schema.properties ?? {}).flatMap(([name, field]) =>
    (field.examples ?? present(field).examples ?? []).slice(0, 1).map((value) => [name, value]));
  const json = JSON.stringify(schema.examples?.[0] ?? Object.fromEntries(examples));
  return [
    `curl ${method === "get" ? "" : `-X ${method.toUpperCase()} `}${location.origin}${withPrefix(path.replaceAll("{id}", "1"))}`,
    $("reference").dataset.token && '-H "Authorization: Bearer $GPOKS_API_TOKEN"',
    type && (type === "application/json" ? `-H 'Content-Type: ${type}' -d '${json}'` : "--data-binary @FILE"),
  ].filter(Boolean).join(" \\\n  ");
}

function operationEntry({ method, path, summary, description, parameters = [], requestBody, responses }) {
  const [request] = Object.entries(requestBody?.content ?? {});
  const [status, response] = Object.entries(responses)[0];
  const answers = Object.entries(response.content ?? {});
  return h("details.entry",
    h("summary", h("span.split.wrap", h("code", h("span.method", method.toUpperCase()), path), h("small", summary))),
    h("div.stack",
      description?.split("\n\n").map((paragraph) => h("p", prose(paragraph))),
      h("pre.text", example(method, path, request)),
      parameters.length > 0 && fields("Parameters", parameters.map((item) => fieldRow(item.name, item.schema, item.required, item.description))),
      request && fields(`Body: ${request[0]}`, fieldRows(request[1].schema, true)),
      fields(`Response ${status}: ${answers.map(([type]) => type).join(" or ") || "no content"}`, fieldRows(answers[0]?.[1].schema, false))));
}

function reference({ paths, components }) {
  schemas = components.schemas;
  const operations = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ path, method, tag: operation.tags?.[0] ?? "other", ...operation })));
  return [...new Set(operations.map((operation) => operation.tag))].map((tag) =>
    h("section.card",
      h("header", h("h2", tag[0].toUpperCase() + tag.slice(1))),
      h("div", operations.filter((operation) => operation.tag === tag).map(operationEntry))));
}

show($("reference"), await get("/openapi.json").then(reference, (error) => h("p.notice.bad", sentence(error.message))));
