// Forms whose controls are named after the API's fields.

import { busy } from "./actions.js";
import { ApiError } from "./api.js";
import { show } from "./dom.js";
import { exactDuration, sentence } from "./format.js";

/** An error that a form shows at the control with this name. */
export const refusal = (field, message) => new ApiError(422, { detail: message, errors: [{ field, message }] });

const split = (text, separator) => text.split(separator).filter((item) => item.trim());
const trimmed = (text) => text.trim() || null;

function readJson(text, name) {
  try {
    return text.trim() ? JSON.parse(text) : null;
  } catch {
    throw refusal(name, "is not valid JSON");
  }
}

// Steps are written as on the command line: `click #agree`, `fill #user => ann`.
const writeSteps = (steps) => (steps ?? []).map((step) => Object.entries(step)[0].join(" ")).join("\n");

const readSteps = (text, name) => split(text, "\n").map((line, index) => {
  const [, verb, selector, value] = /^\s*(click|fill|select|wait_for) (.+?)(?:=> ?(.*))?$/.exec(line) ?? [];
  if (!verb) throw refusal(name, `start line ${index + 1} with click, fill, select or wait_for, and a CSS selector`);
  return { [verb]: selector.trim(), value };
});

const KINDS = {
  text: { write: (value) => value ?? "", read: trimmed },
  number: { write: (value) => String(value ?? ""), read: trimmed },
  duration: { write: (value) => (value ? exactDuration(value) : ""), read: trimmed },
  lines: { write: (value) => (value ?? []).join("\n"), read: (text) => split(text, "\n") },
  commas: { write: (value) => value.join(", "), read: (text) => split(text, ",").map((item) => item.trim()) },
  check: { write: Boolean, read: Boolean },
  json: { write: (value) => (value == null ? "" : JSON.stringify(value)), read: readJson },
  steps: { write: writeSteps, read: readSteps },
};

const property = (control) => (control.type === "checkbox" ? "checked" : "value");
const controls = (form) => [...form.querySelectorAll("[data-kind]")];
const filled = new WeakMap();
const edited = (control) => control[property(control)] !== (filled.get(control) ?? (control.type === "checkbox" ? false : ""));

export const read = (control) => KINDS[control.dataset.kind].read(control[property(control)], control.name);

/** Show stored values, except in controls that the user has edited. */
export function fill(form, values, { overwrite = false } = {}) {
  for (const control of controls(form).filter((control) => overwrite || !edited(control))) {
    const value = KINDS[control.dataset.kind].write(values[control.name]);
    if (control[property(control)] !== value) control[property(control)] = value;
    filled.set(control, control[property(control)]);
  }
}

/** Only the fields that the user edited, so that saving cannot disturb the others. `names` limits them further. */
export const edits = (form, names) => Object.fromEntries(
  controls(form).filter((control) => edited(control) && (!names || names.includes(control.name))).map((control) => [control.name, read(control)]));

export function clearProblem(form) {
  form.querySelector("[data-problem]").hidden = true;
  for (const control of form.elements) control.removeAttribute("aria-invalid");
}

function showProblem(form, error) {
  const notice = form.querySelector("[data-problem]");
  const faults = (error.problem?.errors ?? []).map(({ field, message }) => {
    const control = form.elements.namedItem(field.split(".")[0]);
    return { control: control?.labels?.length ? control : null, field, message };
  });
  const texts = faults.map(({ control, field, message }) => `${control?.labels[0].textContent.trim() ?? field}: ${message}`);
  show(notice, (texts.length ? texts : [error.message]).map(sentence).join(" "));
  notice.hidden = false;
  for (const { control } of faults.reverse().filter((fault) => fault.control)) {
    control.setAttribute("aria-invalid", "true");
    control.closest("details")?.setAttribute("open", "");
    control.focus();
  }
}

/** `work` gets the value of the button that was pressed. */
export function onSubmit(form, work) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const button = event.submitter ?? form.querySelector("button:not([type])");
    clearProblem(form);
    busy(button, () => work(button.value), (error) => showProblem(form, error));
  });
}
