// Building and updating elements. Strings only ever become text nodes.

import { withPrefix } from "./address.js";

export const $ = (id) => document.getElementById(id);

const HANDLERS = ["onclick", "onchange", "ontoggle", "onpointermove", "onpointerleave"];
const ADDRESSES = ["href", "src", "action"];
const nodes = (children) =>
  children.flat(Infinity).filter((child) => child || child === 0)
    .map((child) => (child instanceof Node ? child : new Text(child)));

function build(element, classes, rest) {
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  if (classes.some(Boolean)) element.classList.add(...classes.filter(Boolean));
  for (const [name, value] of Object.entries(attributes)) {
    if (HANDLERS.includes(name)) element[name] = value;
    else if (value != null && value !== false) element.setAttribute(name, ADDRESSES.includes(name) ? withPrefix(value) : value);
  }
  for (const child of nodes(rest)) element.append(child);
  return element;
}

/** h("a.button", {href}, "text", ...children); the attributes are optional. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElement(tag), classes, rest);
}

export function svg(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), classes, rest);
}

/**
 * Make `parent` hold `children`, changing only what differs, so that focus, selection and open
 * details survive a refresh. `data-key` follows an element through a list that shifts, and an
 * element with `data-keep` is left as it is. If what had the focus goes, its neighbour gets it.
 */
export function show(parent, ...children) {
  const focused = document.activeElement;
  const heirs = parent.contains(focused) ? focusHeirs(focused, parent) : [];
  reconcile(parent, nodes(children));
  if (!focused || focused === document.activeElement) return;
  if (focused.isConnected) focused.focus({ preventScroll: true });
  else focusOn(heirs.find((heir) => heir.isConnected && heir.checkVisibility()) ?? $("main"));
}

/** Best first: the list item that holds `element`, the items after it, those before it, and so on outwards. */
function focusHeirs(element, parent) {
  const item = element.parentElement.closest("[data-key]");
  const own = element.dataset.key ? [element] : [];
  const items = [...own, ...(item && parent.contains(item) && item !== parent ? [item] : [])];
  const heirs = items.flatMap((each) => {
    const siblings = [...each.parentElement.children].filter((sibling) => sibling.dataset.key);
    const place = siblings.indexOf(each);
    return [...siblings.slice(place), ...siblings.slice(0, place).reverse()];
  });
  return [...heirs, ...(items.includes(item) ? focusHeirs(item, parent) : [parent])];
}

/** Focuses the element; or else its first list item or control that can take the focus; or else makes it focusable. */
export function focusOn(element) {
  const control = "a[href], button, input, select, textarea, summary, [tabindex]";
  const inside = [...element.querySelectorAll("[data-key][tabindex]"), ...element.querySelectorAll(control)];
  const target = element.matches(control) ? element : inside.find((each) => each.checkVisibility());
  if (!target) element.tabIndex = -1;
  (target ?? element).focus();
}

function identities(list) {
  const seen = new Map();
  return list.map((node) => {
    const kind = `${node.nodeName} ${node.dataset?.key ?? ""}`;
    seen.set(kind, (seen.get(kind) ?? 0) + 1);
    return `${kind} ${seen.get(kind)}`;
  });
}

function reconcile(parent, wanted) {
  const present = [...parent.childNodes];
  const old = new Map(identities(present).map((identity, index) => [identity, present[index]]));
  const next = identities(wanted).map((identity, index) => {
    const node = old.get(identity);
    old.delete(identity);
    return node ? update(node, wanted[index]) : wanted[index];
  });
  for (const node of old.values()) node.remove();
  let cursor = parent.firstChild;
  for (const node of next) {
    if (node === cursor) cursor = cursor.nextSibling;
    else parent.insertBefore(node, cursor);
  }
}

function update(node, model) {
  if (node instanceof Text) {
    if (node.data !== model.data) node.data = model.data;
  } else if (!("keep" in model.dataset)) {
    for (const name of new Set([...node.getAttributeNames(), ...model.getAttributeNames()])) {
      const value = model.getAttribute(name);
      if (name === "open" || name === "aria-busy" || value === node.getAttribute(name)) continue;
      if (value === null) node.removeAttribute(name);
      else node.setAttribute(name, value);
    }
    for (const name of HANDLERS) node[name] = model[name];
    if (node.type === "checkbox") node.checked = model.checked;
    reconcile(node, [...model.childNodes]);
  }
  return node;
}
