// The dialog that edits a resource. Headers are sent only when the user asks to replace them.

import { confirmed, toast } from "../actions.js";
import { ApiError, call } from "../api.js";
import { $, show } from "../dom.js";
import { clearProblem, edits, fill, onSubmit } from "../form.js";

function parseHeaders(text) {
  return Object.fromEntries(text.split("\n").filter((line) => line.trim()).map((line) => {
    const match = /^([^:]+):(.*)$/.exec(line);
    if (!match) throw new ApiError(422, { errors: [{ field: "headers", message: "write each as Name: value" }] });
    return [match[1].trim(), match[2].trim()];
  }));
}

// As the service compares them, so that the warning comes exactly when it would drop the headers.
const origin = (url) => url.toLowerCase().split(/[/?#]/).slice(0, 3).join("/");

/** Returns a function that opens the dialog on a resource. */
export function editor(path, saved) {
  const form = $("settings");
  let resource;
  $("cancel").onclick = () => $("editor").close();
  $("editor").onclose = () => ($("headers").value = "");
  $("replace-headers").onchange = (event) => ($("new-headers").hidden = !event.target.checked);
  onSubmit(form, async () => {
    const changes = edits(form);
    if ($("replace-headers").checked) {
      changes.headers = parseHeaders($("headers").value);
    } else if (changes.url && resource.header_names.length && origin(changes.url) !== origin(resource.url)) {
      const loss = `Headers never follow a resource to another site, so it would lose ${resource.header_names.join(", ")}.`;
      if (!(await confirmed("Drop the request headers?", loss, "Save without them"))) return;
    }
    await call("PATCH", path, changes);
    $("editor").close();
    toast("Saved.");
    await saved();
  });
  return (current) => {
    resource = current;
    const names = resource.header_names.join(", ");
    clearProblem(form);
    fill(form, resource, { overwrite: true });
    $("replace-headers").checked = false;
    $("new-headers").hidden = true;
    show($("header-names"), names ? `It sends ${names}. The values are never shown, and are kept unless you replace them.` : "It sends none of its own.");
    $("editor").showModal();
  };
}
