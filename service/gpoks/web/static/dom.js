// Building and updating elements. Strings only ever become text nodes.

import { withPrefix } from "./address.js";

export const $ = (id) => document.getElementById(id);

const HANDLERS = ["onclick", "ontoggle", "onpointermove", "onpointerleave"];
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
 * element with `data-keep` is left as it is.
 */
export function show(parent, ...children) {
  const focused = document.activeElement;
  reconcile(parent, nodes(children));
  if (focused !== document.activeElement && focused?.isConnected) focused.focus({ preventScroll: true });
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
    reconcile(node, [...model.childNodes]);
  }
  return node;
}
