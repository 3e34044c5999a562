import { answerQuestions, start } from "./core.ts";
import { guardEditorHistory, guardLists, keepFocusInArea, undoFromAnywhere } from "./keys.ts";

if ("document" in globalThis) {
  guardEditorHistory();
  guardLists();
  keepFocusInArea();
  undoFromAnywhere();
  start().catch((error: unknown) => {
    const app = document.getElementById("app");
    if (app) app.textContent = `shdata could not start: ${String(error)}`;
  });
  // Browsers offer this only over HTTPS and on localhost. Elsewhere the page simply needs its server to load.
  if ("serviceWorker" in navigator) navigator.serviceWorker.register("offline.js").catch(() => undefined);
} else {
  answerQuestions();
}
