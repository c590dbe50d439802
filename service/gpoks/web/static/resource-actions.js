// Pausing and deleting, from the list or from a resource's own page.

import { action, confirmed, toast } from "./actions.js";
import { call } from "./api.js";
import { plural, title } from "./format.js";

export const pauseButton = (selector, resource, done) =>
  action(selector, resource.paused ? "Resume" : "Pause", async () => {
    await call("PATCH", `/v1/resources/${resource.id}`, { paused: !resource.paused });
    await done();
  }, title(resource));

export const deleteButton = (selector, resource, done) =>
  action(selector, "Delete", async () => {
    const loss = `Its history of ${plural(resource.changes, "change")} and all that was learned of it go too. To keep them, pause it instead.`;
    if (!(await confirmed(`Delete ${title(resource)}?`, loss, "Delete"))) return;
    await call("DELETE", `/v1/resources/${resource.id}`);
    toast(`Deleted ${title(resource)}.`);
    await done();
  }, title(resource));
