// A proxy may serve the dashboard below a path. Scripts write paths as if it were at the root, such as
// "/resources", and h(), call() and goTo() put the prefix on.

const prefix = document.querySelector("meta[name=path-prefix]").content;

/** The address that the browser needs for a path of the service. Any other URL is left as it is. */
export const withPrefix = (url) => (/^\/(?!\/)/.test(url) ? prefix + url : url);

export const goTo = (path) => location.assign(withPrefix(path));

/** This page's path and query, without the prefix. */
export function currentPath() {
  const { pathname, search } = location;
  return (`${pathname}/`.startsWith(`${prefix}/`) ? pathname.slice(prefix.length) || "/" : pathname) + search;
}
