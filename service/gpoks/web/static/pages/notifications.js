import { action, confirmed, toast } from "../actions.js";
import { call, get, live } from "../api.js";
import { $, focusOn, h, show } from "../dom.js";
import { clearProblem, edits, fill, onSubmit } from "../form.js";
import { number, plural, secondsUntil, sentence, title } from "../format.js";
import { Pager } from "../paging.js";
import { badge, empty, scrolling, table, tagLink, time } from "../widgets.js";
import { RECEIVERS } from "./receiver-urls.js";

const MOST_MESSAGES = 20;
const form = $("subscribe");
const editForm = $("receiver");
const refresh = live(load, draw);
const pager = new Pager($("pager"), refresh);
const trials = new Map();
const address = (receiver) => `/v1/subscriptions/${receiver.id}`;
const isFailing = (receiver) => receiver.failures > 0 || receiver.failed > 0 || receiver.set_aside > 0;
const nameOf = (receiver) => receiver.name ?? receiver.label;
let editing;

show($("feed"), $("feed").href);

async function load() {
  const page = await get("/v1/subscriptions", { limit: 25, cursor: pager.cursor });
  await Promise.all(page.items.filter(isFailing).map(async (receiver) => {
    receiver.messages = (await get(`${address(receiver)}/deliveries`, { limit: MOST_MESSAGES })).items;
  }));
  return page;
}

async function test(receiver) {
  const { delivered, error } = await call("POST", `${address(receiver)}/test`);
  trials.set(receiver.id, delivered ? "The test message was delivered." : `The test message was not delivered: ${error}`);
  toast(delivered ? "Delivered." : "Not delivered.", !delivered);
  await refresh();
}

async function retry(receiver) {
  await call("POST", `${address(receiver)}/retry`);
  toast("Trying the undelivered messages again.");
  await refresh();
}

async function toggle(receiver) {
  await call("PATCH", address(receiver), { enabled: !receiver.enabled });
  toast(receiver.enabled ? "Turned off. Its messages wait for up to 30 days." : "Turned on.");
  await refresh();
}

function edit(receiver) {
  editing = receiver;
  clearProblem(editForm);
  fill(editForm, receiver, { overwrite: true });
  $("editor").showModal();
}

async function remove(receiver) {
  const undelivered = receiver.pending + receiver.failed;
  const loss = `It gets no further notifications${undelivered ? `, and ${plural(undelivered, "undelivered message")} will be dropped` : ""}.`;
  if (!(await confirmed(`Delete ${nameOf(receiver)}?`, loss, "Delete"))) return;
  await call("DELETE", address(receiver));
  await refresh();
}

function messageTable(messages) {
  const cells = ({ payload, created_at: created, attempts, due_at: due }) => [
    [payload.data?.url && [title(payload.data), " "], h("small", payload.type)],
    time(created), number(attempts), !due ? badge("Given up", "bad") : secondsUntil(due) > 2 ? time(due) : "queued",
  ];
  const columns = [["Message", "long"], ["Created", "number"], ["Tries", "number"], ["Next try", "number"]];
  return h("details",
    h("summary", messages.length < MOST_MESSAGES ? "Undelivered messages" : "Oldest undelivered messages"),
    scrolling("Undelivered messages", table(columns, messages.map((message) => ({ key: message.message_id, cells: cells(message) })))));
}

function stateBadge(receiver) {
  if (!receiver.enabled) return badge("Off", receiver.error ? "bad" : "");
  if (isFailing(receiver)) return badge("Failing", "bad");
  return receiver.delivered_at ? badge("Working", "good") : badge("New");
}

function failureNotice(receiver) {
  const cause = receiver.error ?? (receiver.failed ? "some messages were given up" : "it refuses some messages and takes others");
  return h("div.notice.bad.split.wrap",
    h("span", sentence(cause), receiver.resumes_at && [" Next try ", time(receiver.resumes_at), "."]),
    action("button", "Retry now", () => retry(receiver), `for ${nameOf(receiver)}`));
}

function receiverRow(receiver) {
  const { pending, failed, digest, delivered_at: delivered } = receiver;
  const name = nameOf(receiver);
  return h("li", { "data-key": receiver.id },
    h("div.split.wrap",
      h("div",
        h("div.row", h("strong", name), stateBadge(receiver)),
        h("small",
          receiver.name && `${receiver.label} · `,
          receiver.tags.length ? receiver.tags.map((tag) => [tagLink(tag), " "]) : "All resources ",
          digest && `· ${digest} digest `,
          delivered ? ["· last delivery ", time(delivered)] : "· nothing delivered yet",
          pending > 0 && ` · ${number(pending)} waiting`,
          failed > 0 && ` · ${number(failed)} given up`)),
      h("div.row",
        action("button", "Send a test", () => test(receiver), `to ${name}`),
        action("button", "Edit", () => edit(receiver), name),
        action("button", receiver.enabled ? "Turn off" : "Turn on", () => toggle(receiver), name),
        action("button", "Delete", () => remove(receiver), name))),
    trials.has(receiver.id) && h("p.muted", trials.get(receiver.id)),
    isFailing(receiver) && failureNotice(receiver),
    receiver.messages?.length > 0 && messageTable(receiver.messages));
}

function draw({ items, next }) {
  show($("receivers"), items.length
    ? h("ul.list.roomy", items.map(receiverRow))
    : empty("Nobody is notified yet", "Changes wait in the inbox. Add email or chat above to hear of them at once."));
  pager.draw(next);
}

function secretNotice({ label, secret }) {
  const copy = async () => {
    await navigator.clipboard.writeText(secret);
    toast("Copied.");
  };
  return h("div.notice.stack",
    h("p", h("strong", "Copy the signing secret now; it is not shown again. "), `With it, ${label} can verify that a message came from here.`),
    h("div.row", h("code.secret", secret),
      navigator.clipboard && action("button", "Copy", copy),
      action("button", "Done", () => show($("secret")))));
}

/** The controls of the other kinds are disabled, so that they are neither required nor sent. */
function showKind(kind) {
  form.elements.kind.value = kind;
  clearProblem(form);
  for (const fields of form.querySelectorAll("[data-receiver]")) fields.hidden = fields.disabled = fields.dataset.receiver !== kind;
}

form.addEventListener("change", ({ target }) => target.name === "kind" && showKind(target.value));
const linkedKind = Object.keys(RECEIVERS).find((kind) => location.hash === `#${kind}`);
showKind(linkedKind ?? form.elements.kind.value);
if (linkedKind) focusOn(form.querySelector("[data-receiver]:enabled"));

onSubmit(form, async () => {
  const values = Object.fromEntries(new FormData(form));
  const receiver = await call("POST", "/v1/subscriptions", { ...RECEIVERS[values.kind](values), ...edits(form) });
  form.reset();
  showKind(values.kind);
  // No other kind of receiver can check a signature.
  if (receiver.format === "standard") show($("secret"), secretNotice(receiver));
  else toast(`Added ${nameOf(receiver)}. Send it a test.`);
  await refresh();
  const row = $("receivers").querySelector(`[data-key="${receiver.id}"]`);
  if (row && receiver.format !== "standard") focusOn(row);
});

$("cancel").onclick = () => $("editor").close();
$("editor").onclose = () => ($("edit-url").value = "");
onSubmit(editForm, async () => {
  await call("PATCH", address(editing), edits(editForm));
  $("editor").close();
  toast("Saved.");
  await refresh();
});
