// The URL of a receiver, from the form for its kind.

import { refusal } from "../form.js";

// Apprise reads a plus sign in a query as itself, so spaces must not be written as one.
const query = (pairs) =>
  Object.entries(pairs).filter(([, value]) => value).map(([name, value]) => `${name}=${encodeURIComponent(value)}`).join("&");

function parseServer(field, text, example) {
  const url = URL.parse(text.includes("://") ? text : `https://${text}`);
  if (!url?.hostname) throw refusal(field, `is not the name of a server; use a form such as ${example}`);
  return url;
}

function mail({ mail_to: to, mail_server: server, mail_user: user, mail_password: password, mail_from: from, mail_security: mode }) {
  const { host, hostname } = parseServer("mail_server", `smtp://${server.trim().replace(/^\w+:\/\//, "")}`, "smtp.example.com or smtp.example.com:587");
  const sender = from.trim() || (user.includes("@") ? user.trim() : to.split(",")[0].trim());
  const signIn = user.trim() ? `${encodeURIComponent(user.trim())}:${encodeURIComponent(password)}@` : "";
  if (password && !signIn) throw refusal("mail_user", "is needed with a password");
  return {
    url: `${mode === "insecure" ? "mailto" : "mailtos"}://${signIn}${host}?${query({ to, from: sender, smtp: hostname, mode })}`,
    name: `Email to ${to}`,
  };
}

function ntfy({ ntfy_topic: topic, ntfy_server: server, ntfy_token: token }) {
  if (!/^[-\w]{1,64}$/.test(topic.trim())) throw refusal("ntfy_topic", "use up to 64 letters, digits, hyphens and underscores");
  const { protocol, host } = parseServer("ntfy_server", server.trim() || "ntfy.sh", "https://ntfy.example.com");
  const options = query({ mode: "private", auth: token.trim() && "token", token: token.trim() });
  return { url: `${protocol === "http:" ? "ntfy" : "ntfys"}://${host}/${topic.trim()}?${options}`, name: `ntfy topic on ${host}` };
}

/** By kind: from the form's values to the fields of a subscription. */
export const RECEIVERS = {
  mail,
  slack: (values) => ({ url: values.slack_url, format: "slack", name: "Slack" }),
  discord: (values) => ({ url: values.discord_url, format: "discord", name: "Discord" }),
  ntfy,
  webhook: (values) => ({ url: values.webhook_url }),
  apprise: (values) => ({ url: values.apprise_url }),
};
