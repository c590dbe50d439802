// Calling the REST API, and keeping a page fresh.

import { currentPath, withPrefix } from "./address.js";
import { $, h, show } from "./dom.js";
import { noteServiceTime, sentence } from "./format.js";

const csrf = document.querySelector("meta[name=csrf-token]").content;

export class ApiError extends Error {
  constructor(status, problem) {
    super(problem.detail ?? `the service answered with status ${status}; see its log`);
    this.status = status;
    this.problem = problem;
  }
}

export function withQuery(path, query) {
  const pairs = Object.entries(query).flatMap(([name, value]) => [value].flat().map((item) => [name, item]));
  const text = String(new URLSearchParams(pairs.filter(([, value]) => value)));
  return text ? `${path}?${text}` : path;
}

/** A Blob is sent as it is, and any other body as JSON. */
export async function call(method, path, body) {
  const raw = body === undefined || body instanceof Blob;
  const headers = { "X-CSRF-Token": csrf, "Content-Type": raw ? "application/octet-stream" : "application/json" };
  // A read that hangs would stop the refreshes without a word.
  const signal = method === "GET" ? AbortSignal.timeout(60_000) : null;
  let response, text;
  try {
    response = await fetch(withPrefix(path), { method, headers, signal, body: raw ? body : JSON.stringify(body) });
    text = await response.text();
  } catch {
    throw new ApiError(0, { detail: "the service cannot be reached; check that it is running" });
  }
  noteServiceTime(response.headers.get("Date"));
  const content = text && /json/.test(response.headers.get("Content-Type")) ? JSON.parse(text) : text;
  if (response.status === 401) throw new ApiError(401, { detail: "you are signed out; sign in again" });
  if (!response.ok) throw new ApiError(response.status, typeof content === "object" ? content : {});
  return content;
}

export const get = (path, query = {}) => call("GET", withQuery(path, query));

function trouble(error) {
  const signIn = withQuery("/login", { next: currentPath() });
  const advice =
    error.status === 401 ? h("a", { href: signIn }, "Sign in")
    : error.status === 404 ? h("a", { href: "/resources" }, "See all resources")
    : "What you see may be out of date; this page keeps trying.";
  return h("p.notice.bad", sentence(error.message), " ", advice);
}

/**
 * Draw what `load` gives, now and every few seconds while the tab is visible, less often if the
 * service is slow. Returns a function that does so at once; an answer it overtakes is dropped.
 */
export function live(load, draw, period = 3000) {
  let timer;
  let latest = 0;
  async function refresh() {
    clearTimeout(timer);
    const turn = ++latest;
    const began = performance.now();
    try {
      const data = await load();
      if (turn !== latest) return;
      show($("trouble"));
      draw(data);
    } catch (error) {
      if (!(error instanceof ApiError)) reportError(error);
      if (turn !== latest) return;
      show($("trouble"), trouble(error));
    }
    const pause = Math.min(Math.max(period, 4 * (performance.now() - began)), 30_000);
    timer = setTimeout(() => document.hidden || refresh(), pause);
  }
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
  queueMicrotask(refresh);
  return refresh;
}
