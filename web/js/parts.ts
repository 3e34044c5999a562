// Fetches the console and the demos when one is first shown.

import type { Documents } from "./documents.ts";
import type * as Lab from "./lab/main.tsx";

let loading: Promise<typeof Lab> | undefined;

/** Whether the server of this page is an HSS. It says so in the page's head. */
export function hasHss(): boolean {
  return document.querySelector('meta[name="hss"][content="yes"]') !== null;
}

export function showPart(name: string, parent: Element, text: string | undefined, documents: Documents, changes: string[]): void {
  if (text === undefined && !loading) return;
  const file = new URL("lab.js", import.meta.url).href;
  loading ??= import(file) as Promise<typeof Lab>;
  loading.then(
    (lab) => {
      lab.show(name, parent, { text, documents, changes });
    },
    () => {
      const notice = { className: "empty", textContent: "This view could not be fetched. Reload the page when its server is back." };
      parent.replaceChildren(Object.assign(document.createElement("p"), notice));
    },
  );
}
