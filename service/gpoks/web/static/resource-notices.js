// What is wrong with a resource, with the way out where one click is enough.

import { action, toast } from "./actions.js";
import { call } from "./api.js";
import { h } from "./dom.js";
import { number, sentence } from "./format.js";

const POLLED = { baseline: "Polled. Later polls are compared with this one.", unchanged: "Polled: no change.", changed: "Polled: it has changed." };

export const tellOfPoll = ({ outcome, error }) => toast(POLLED[outcome] ?? `The poll failed: ${error}`, outcome === "error");

const notice = (key, tone, words, ...buttons) =>
  h(`div.notice.split.wrap.${tone}`, { "data-key": key }, h("p", words), buttons.flat().some(Boolean) && h("div.row", buttons));

/** `changed` is called after a remedy, and `showAnswer`, if given, shows what the site sent. */
export function resourceNotices(resource, changed, showAnswer) {
  const path = `/v1/resources/${resource.id}`;
  const remedy = (selector, label, work) => action(selector, label, async () => {
    tellOfPoll(await work());
    await changed();
  });
  const useBrowser = (browser) => async () => {
    await call("PATCH", path, { browser });
    return call("POST", `${path}/poll`);
  };
  const failed = resource.failures > 1 ? `The last ${number(resource.failures)} polls failed. ` : "The last poll failed. ";
  // A shell with no text at all fails its poll, and the error then names the option.
  const isShell = !resource.browser && (resource.needs_browser || resource.error?.includes("set browser"));
  return [
    resource.error && !(isShell && resource.error_kind === "empty") && notice("error", "bad", [h("strong", failed), sentence(resource.error)],
      resource.error_kind === "stand_in" && [
        showAnswer && action("button", "See what came", showAnswer),
        remedy("button", "That is the page", () => call("POST", `${path}/accept`)),
      ],
      // The way back, for one who accepted the offer where no Chromium is installed.
      resource.browser && resource.error_kind === "filter" && !resource.steps.length && !resource.wait_for
        && remedy("button", "Try without a browser", useBrowser(false))),
    isShell && notice("shell", "warn",
      [h("strong", "This page seems to be built by a script. "), "Most of it cannot be seen without a browser."],
      remedy("button.primary", "Use a browser", useBrowser(true))),
    // The service words that same warning for those who have no button.
    resource.warnings.filter((text) => !(isShell && text.includes("built by a script"))).map((text) => notice(text, "warn", sentence(text))),
    resource.noisy && notice("noisy", "warn", [h("strong", "It changes at nearly every poll. "),
      "If a change does not matter, press “Not interesting” on it, and others like it will be held back."]),
  ];
}
