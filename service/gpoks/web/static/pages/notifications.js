import { action, confirmed, toast } from "../actions.js";
import { call, get, live } from "../api.js";
import { $, h, show } from "../dom.js";
import { edits, onSubmit } from "../form.js";
import { number, plural, secondsUntil, sentence, title } from "../format.js";
import { Pager } from "../paging.js";
import { badge, empty, scrolling, table, tagLink, time } from "../widgets.js";

const MOST_MESSAGES = 20;
const form = $("subscribe");
const refresh = live(load, draw);
const pager = new Pager($("pager"), refresh);
const trials = new Map();
const address = (receiver) => `/v1/subscriptions/${receiver.id}`;
const isFailing = (receiver) => receiver.failures > 0 || receiver.failed > 0;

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

async function remove(receiver) {
  const undelivered = receiver.pending + receiver.failed;
  const loss = `It gets no further notifications${undelivered ? `, and ${plural(undelivered, "undelivered message")} will be dropped` : ""}.`;
  if (!(await confirmed(`Delete ${receiver.label}?`, loss, "Delete"))) return;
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

function receiverRow(receiver) {
  const { label, pending, failed, delivered_at: delivered } = receiver;
  return h("li", { "data-key": receiver.id },
    h("div.split.wrap",
      h("div",
        h("div.row", h("strong", label), isFailing(receiver) ? badge("Failing", "bad") : delivered ? badge("Working", "accent") : badge("New")),
        h("small",
          receiver.tags.length ? receiver.tags.map((tag) => [tagLink(tag), " "]) : "All resources ",
          delivered ? ["· last delivery ", time(delivered)] : "· nothing delivered yet",
          pending > 0 && ` · ${number(pending)} waiting`,
          failed > 0 && ` · ${number(failed)} given up`)),
      h("div.row",
        action("button", "Send a test", () => test(receiver), `to ${label}`),
        action("button", "Delete", () => remove(receiver), label))),
    trials.has(receiver.id) && h("p.muted", trials.get(receiver.id)),
    isFailing(receiver) && h("div.notice.bad.split.wrap",
      h("span", sentence(receiver.error ?? "some messages were given up")),
      action("button", "Retry now", () => retry(receiver), `for ${label}`)),
    receiver.messages?.length > 0 && messageTable(receiver.messages));
}

function draw({ items, next }) {
  show($("receivers"), items.length
    ? h("ul.list.roomy", items.map(receiverRow))
    : empty("Nobody is notified yet", "Add a webhook, or an Apprise URL for mail and chat, and send it a test."));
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

onSubmit(form, async () => {
  const spec = edits(form);
  const receiver = await call("POST", "/v1/subscriptions", spec);
  form.reset();
  // Only webhooks are signed.
  if (/^https?:/i.test(spec.url)) show($("secret"), secretNotice(receiver));
  else toast(`Added ${receiver.label}. Send it a test.`);
  await refresh();
});
