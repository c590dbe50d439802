// The picker, with the two things that can be done with a picked part.

import { action } from "./actions.js";
import { show } from "./dom.js";
import { picker } from "./picker.js";

/** The fields that make a resource watch only what was picked. */
export const onlyThis = ({ field, selector }) => ({ css: null, xpath: null, jsonpath: null, [field]: selector });

/** `watch` and `leaveOut` get the pick. Returns the picker. */
export function pointAt(container, resourceId, { watch, leaveOut }) {
  const view = picker(container, resourceId, { onPick });
  function onPick(pick) {
    const button = (selector, label, work) => Object.assign(action(selector, label, () => pick && work(pick)), { ariaDisabled: !pick });
    show(view.actions,
      button("button.primary", "Watch only this", watch),
      pick?.field !== "jsonpath" && button("button", "Leave this out", leaveOut));
  }
  return view;
}
