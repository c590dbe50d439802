// Runs in each frame before the page's own scripts, and notes what snapshot.js cannot see afterwards.
(() => {
  const LONGEST_TIMER = 5000;
  const state = { timers: new Set(), typedInto: new WeakSet(), live: false };
  Object.defineProperty(window, Symbol.for("gpoks"), { value: state });

  const wrap = (owner, name, traps) => {
    if (owner[name]) owner[name] = new Proxy(owner[name], traps);
  };

  // A timer that has yet to fire for the first time may bring late content.
  for (const name of ["setTimeout", "setInterval"]) {
    wrap(window, name, {
      apply(original, _, [callback, delay, ...rest]) {
        if (typeof callback !== "function" || delay > LONGEST_TIMER) return original(callback, delay, ...rest);
        const id = original(() => (state.timers.delete(id), callback.apply(window, rest)), delay);
        state.timers.add(id);
        return id;
      },
    });
  }
  for (const name of ["clearTimeout", "clearInterval"]) {
    wrap(window, name, { apply: (original, _, [id]) => (state.timers.delete(id), original(id)) });
  }

  // These cannot connect, which the user should hear of.
  for (const name of ["WebSocket", "WebTransport"]) {
    wrap(window, name, { construct: (...call) => ((state.live = true), Reflect.construct(...call)) });
  }

  addEventListener("input", (event) => state.typedInto.add(event.composedPath()[0]), true);
})();
