// One frame as HTML, with its open shadow roots in place and without the text that style sheets hide.
// A hidden element itself stays, so that a selector still matches it. Each of `frames` gets a comment to
// stand for its content, which this frame must not see.
({ frames, limit, whole }) => {
  const VOID = /^(area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr)$/;
  const EMPTIED = /^(style|noscript|noembed|noframes|template|iframe|frame)$/;
  const RESOLVED = /^(style|hidden|srcdoc|nonce)$/; // attributes that have done their work
  const NAME = /^[^\s"'<>/=]+$/;
  const state = window[Symbol.for("gpoks")];
  const escape = (text) => text.replace(/[&<"]/g, (c) => ({ "&": "&amp;", "<": "&lt;", '"': "&quot;" })[c]);
  let html = "";
  let text = "";

  const childrenOf = (node) => {
    const slotted = node.localName === "slot" && node.assignedNodes ? node.assignedNodes() : [];
    return slotted.length ? slotted : (node.shadowRoot ?? node).childNodes;
  };

  const attributesOf = (element, hidden) => {
    const secret = element.type === "password" || state?.typedInto.has(element);
    let written = hidden ? ' style="display:none"' : "";
    for (const { name, value } of element.attributes) {
      const left = RESOLVED.test(name) || (secret && name === "value");
      if (!left && NAME.test(name)) written += ` ${name}="${escape(value)}"`;
    }
    return written;
  };

  const writeChildren = (parent, displayed, visible) => {
    for (const node of childrenOf(parent)) {
      if (html.length > limit) return;
      if (node.nodeType === Node.ELEMENT_NODE) write(node, displayed);
      else if (node.nodeType === Node.TEXT_NODE && displayed && visible) {
        html += escape(node.data);
        text += node.data;
      }
    }
  };

  const write = (element, withinDisplayed) => {
    const name = element.localName;
    const style = withinDisplayed && getComputedStyle(element);
    const isData = /^(head|title|script|meta|link|base)$/.test(name);
    const displayed = style && (isData || style.display !== "none");
    const tag = name === "frameset" ? "body" : name === "frame" ? "iframe" : name;
    if (name === "slot") return writeChildren(element, displayed, displayed && style.visibility === "visible");
    html += `<${tag}${attributesOf(element, withinDisplayed && !displayed)}>`;
    if (name === "script") html += element.textContent.replace(/<(?=\/script|!--)/gi, "\\u003c");
    else if (!EMPTIED.test(name) && !(name === "textarea" && state?.typedInto.has(element))) {
      writeChildren(element, displayed, isData || (displayed && style.visibility === "visible"));
    }
    if (!VOID.test(name)) html += `</${tag}>`;
    if (tag === "iframe" && displayed && style.visibility === "visible") {
      if (element.loading === "lazy") element.loading = "eager";
      html += `<!--gpoks frame ${frames.indexOf(element)}-->`;
    }
  };

  const root = whole ? document.documentElement : document.body;
  if (root && whole) write(root, true);
  else if (root) writeChildren(root, getComputedStyle(root).display !== "none", true);
  if (html.length > limit) return null;

  let hash = 0;
  for (let index = 0; index < text.length; index++) hash = (hash * 31 + text.charCodeAt(index)) | 0;
  return { html, hash, waiting: state?.timers.size > 0, live: !!state?.live };
}
