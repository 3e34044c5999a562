// The console and the demos: two views of an HSS, one over HTTP and one inside the page.

import { render } from "preact";

import { Console } from "./console.tsx";
import { Demo } from "./demo.tsx";
import type { Editor } from "./hss.ts";

export function show(name: string, parent: Element, editor: Editor): void {
  if (editor.text === undefined && !parent.hasChildNodes()) return;
  render(name === "console" ? <Console editor={editor} /> : <Demo editor={editor} />, parent);
}
