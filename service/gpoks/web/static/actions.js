// What happens when something is pressed: waiting, asking first, and saying how it went.

import { ApiError } from "./api.js";
import { $, h, show } from "./dom.js";
import { sentence } from "./format.js";

let toastTimer;

/** `content` is text, or a list of text and elements. */
export function toast(content, bad = false) {
  show($("toast"), h(bad ? "p.bad" : "p", content));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => show($("toast")), bad || Array.isArray(content) ? 12_000 : 5000);
}

/** Runs `work` unless the button is already at it. Disabling the button would drop the focus. */
export async function busy(button, work, report = (error) => toast(sentence(error.message), true)) {
  if (button.hasAttribute("aria-busy")) return;
  button.setAttribute("aria-busy", "true");
  try {
    await work();
  } catch (error) {
    if (!(error instanceof ApiError)) reportError(error);
    report(error);
  } finally {
    button.removeAttribute("aria-busy");
  }
}

export const action = (selector, label, work, subject) =>
  h(selector, {
    type: "button",
    "aria-label": subject && `${label} ${subject}`,
    onclick: (event) => busy(event.currentTarget, work),
  }, label);

export const toastWithUndo = (text, undo) => toast([text, action("button", "Undo", async () => {
  await undo();
  toast("Undone.");
})]);

export function confirmed(question, consequence, verb) {
  const dialog = $("confirm");
  show($("confirm-title"), question);
  show($("confirm-text"), consequence);
  show($("confirm-yes"), verb);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => resolve(dialog.returnValue === "yes");
  });
}
