// What the site last sent, as gpoks reads it.

import { call } from "../api.js";
import { $, h, show } from "../dom.js";
import { sentence } from "../format.js";
import { previewOf } from "../preview.js";
import { empty } from "../widgets.js";

// A robot check has none of the page's parts, so it is shown whole.
const WHOLE = { css: null, xpath: null, jsonpath: null, keep: [], product: false };

/** The preview with these filters, or {refusal} if they cannot be used, or null if nothing was fetched yet. */
export async function tryFilters(path, resource, filters) {
  if (!resource.polled_at && !resource.error) return null;
  try {
    return await call("POST", `${path}/preview`, filters);
  } catch (error) {
    if (error.status === 404) return null;
    if (error.status === 422) return { refusal: error };
    throw error;
  }
}

export function previewOrReason(preview, heading) {
  if (!preview) return empty("Nothing to show yet", "The page’s text appears here after its first successful poll.");
  return preview.refusal ? h("p.notice.warn", sentence(preview.refusal.message)) : previewOf(preview, heading);
}

export function textPanel(path) {
  let cached = {};
  return {
    async load(resource) {
      const { polls, polled_at: polled, retry_at: retry, failures, unread, ...lasting } = resource;
      const version = JSON.stringify(lasting);
      const filters = resource.error_kind === "stand_in" ? WHOLE : {};
      if (version !== cached.version) cached = { version, preview: await tryFilters(path, resource, filters) };
      return cached.preview;
    },
    draw(preview, resource) {
      show($("latest"), previewOrReason(preview, resource.error_kind === "stand_in" ? "What came in place of the page" : "The text that is compared"));
    },
  };
}
