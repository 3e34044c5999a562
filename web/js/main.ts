import init from "shdata-wasm";

init({ module_or_path: new URL("shdata.wasm", import.meta.url) }).catch((error: unknown) => {
  const app = document.getElementById("app");
  if (app) app.textContent = `shdata could not start: ${String(error)}`;
});

// Browsers offer this only over HTTPS and on localhost. Elsewhere the page simply needs its server to load.
if ("serviceWorker" in navigator) navigator.serviceWorker.register("offline.js").catch(() => undefined);

// The views share one scrolling panel, and each should open at its top.
document.addEventListener("click", ({ target }) => {
  if (target instanceof Element && target.closest(".tabs button")) document.querySelector(".panel")?.scrollTo(0, 0);
});
