// Editing a resource. Only edited fields are sent, and secrets only when the user replaces them.

import { busy, confirmed, toast } from "../actions.js";
import { call, get } from "../api.js";
import { $, show } from "../dom.js";
import { clearProblem, edits, fill, onSubmit, read, refusal } from "../form.js";
import { sentence } from "../format.js";
import { onlyThis, pointAt } from "../pointing.js";
import { optionField } from "./resource-options.js";
import { previewOrReason, tryFilters } from "./resource-text.js";

const MISSING = "[missing]"; // the watched text when a selector may miss, and does

function parseHeaders(text) {
  return Object.fromEntries(text.split("\n").filter((line) => line.trim()).map((line) => {
    const match = /^([^:]+):(.*)$/.exec(line);
    if (!match) throw refusal("headers", "write each as Name: value");
    return [match[1].trim(), match[2].trim()];
  }));
}

// As the service compares them, so that the warning comes exactly when it would drop the secrets.
const origin = (url) => url.toLowerCase().split(/[/?#]/).slice(0, 3).join("/");

/** The properties of the JSON body that a route takes. */
function bodyFields({ paths, components }, route) {
  const { schema } = paths[route].post.requestBody.content["application/json"];
  const { $ref: reference } = schema.anyOf?.[0] ?? schema;
  return components.schemas[reference.split("/").pop()].properties;
}

/** Why the edited filters would watch nothing, or leave nothing out; undefined if they are sound. */
function doubtAbout(preview, filters, resource) {
  if (!preview) return undefined;
  if (preview.refusal) return sentence(preview.refusal.message);
  if (preview.text === MISSING || !preview.text.trim()) return "These filters match nothing on the page as it was last fetched.";
  const idle = filters.exclude?.find((selector) => !resource.exclude.includes(selector) && !preview.ignored.some(({ rule }) => rule.includes(selector)));
  return idle && `${idle} leaves out no text of the page as it was last fetched.`;
}

/** `close` is called after saving or cancelling. */
export function editorPanel(path, close) {
  const form = $("settings");
  let resource, filterNames, previewed;
  let previews = 0; // An answer that comes after a later question is dropped.

  const editedFilters = () => edits(form, filterNames);

  async function preview() {
    const [asked, filters] = [++previews, editedFilters()];
    const found = await tryFilters(path, resource, filters).catch((error) => ({ refusal: error }));
    const heading = Object.keys(filters).length ? "Preview, not saved yet" : "The text that is compared";
    if (asked === previews) show($("preview"), previewOrReason(found, heading));
  }

  function closePicker() {
    $("pointing").hidden = true;
    $("point").ariaExpanded = false;
  }

  function usePick(fields, words) {
    for (const [name, value] of Object.entries(fields)) form.elements[name].value = value ?? "";
    closePicker();
    toast(`${words} Check the preview, and save.`);
    $("save").focus();
    return preview();
  }

  function togglePicker() {
    if (!$("pointing").hidden) return closePicker();
    $("pointing").hidden = false;
    $("point").ariaExpanded = true;
    pointAt($("pointing"), resource.id, {
      watch(pick) {
        // With "only the price", a selector must point at the price.
        if (pick.value === null) form.elements.product.checked = false;
        return usePick(onlyThis(pick), "Only that part will be watched.");
      },
      leaveOut: ({ selector }) => usePick({ exclude: [...read(form.elements.exclude), selector].join("\n") }, "That part will be left out."),
    });
  }

  function reset() {
    clearProblem(form);
    closePicker();
    fill(form, resource, { overwrite: true });
    $("replace-headers").checked = false;
    $("new-headers").hidden = true;
    $("headers").value = "";
    previewed = null;
  }

  async function keepsSecrets(changes) {
    if (!changes.url || origin(changes.url) === origin(resource.url)) return true;
    const lost = [
      ...("headers" in changes ? [] : resource.header_names),
      resource.has_body && !("body" in changes) && "its request body",
      resource.steps.length > 0 && !("steps" in changes) && "its browser steps",
    ].filter(Boolean);
    const loss = `Secrets never follow a resource to another site, so it would lose ${lost.join(", ")}.`;
    return !lost.length || confirmed("Drop its secrets?", loss, "Save without them");
  }

  async function filtersMatch(changes) {
    const filters = editedFilters();
    // The stored page says nothing of one that is fetched from elsewhere or in another way.
    if (!Object.keys(filters).length || ["url", "browser", "method", "body", "steps"].some((name) => name in changes)) return true;
    const found = await tryFilters(path, resource, filters);
    if (found?.refusal?.problem.errors) throw found.refusal;
    const doubt = doubtAbout(found, filters, resource);
    return !doubt || confirmed("Save a filter that finds nothing?", doubt, "Save anyway");
  }

  onSubmit(form, async () => {
    const changes = edits(form);
    if ($("replace-headers").checked) changes.headers = parseHeaders($("headers").value);
    if (changes.method === "GET" && resource.has_body) changes.body ??= null;
    if (!(await keepsSecrets(changes)) || !(await filtersMatch(changes))) return;
    resource = await call("PATCH", path, changes);
    toast("Saved.");
    reset();
    await close();
  });
  $("cancel").onclick = () => {
    reset();
    close();
  };
  $("point").onclick = togglePicker;
  $("try").onclick = () => busy($("try"), preview);
  $("replace-headers").onchange = (event) => ($("new-headers").hidden = !event.target.checked);
  $("filters").addEventListener("change", (event) => event.target.name && preview());

  async function load(current) {
    if (filterNames) return;
    const description = await get("/openapi.json");
    if (filterNames) return;
    filterNames = Object.keys(bodyFields(description, "/v1/resources/{id}/preview"));
    const others = Object.entries(bodyFields(description, "/v1/resources")).filter(([name]) => !form.elements.namedItem(name));
    $("other-options").append(...others.map(([name, schema]) => optionField(name, schema, !(name in current))));
  }

  function draw(_, current) {
    resource = current;
    fill(form, resource, { overwrite: form.hidden });
    form.hidden = false;
    $("editor-loading").hidden = true;
    const names = resource.header_names.join(", ");
    show($("header-names"), names ? `It sends ${names}. The values are never shown, and are kept unless you replace them.` : "It sends none of its own.");
    form.elements.body.placeholder = resource.has_body ? "Kept secret. Type here to replace it." : "";
    const version = [resource.changes, resource.state, resource.polls > 0].join();
    if (version !== previewed) preview();
    previewed = version;
  }

  return { load, draw };
}
