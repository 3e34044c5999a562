// What the Rust side imports; web/src/host.rs is the other half. Positions count UTF-16 units.

import type { Editor } from "./editor.ts";
import type * as Extras from "./extras.ts";

export { ask } from "./core.ts";
export { Documents } from "./documents.ts";
export { download } from "./download.ts";
export { Editor } from "./editor.ts";
export { keepInput, keptInput, keptNames } from "./inputs.ts";
export { assess, loadSchemas } from "./schemas.ts";
export { hasHss, request } from "./server.ts";

let extras: typeof Extras | undefined;

/** Fetches the scripts that are not in the first load. The three functions below work only after that. */
export async function fetchScripts(editor: Editor): Promise<void> {
  const fetched = await import("./extras.ts");
  if (!extras) editor.extend(fetched.editorExtensions);
  extras = fetched;
}

export const makeLink = (text: string, release: string): string => extras?.makeLink(text, release) ?? "";
export const readLink = (): string[] => extras?.readLink() ?? [];
export const zip = (names: string[], contents: Uint8Array[]): Uint8Array => extras?.zip(names, contents) ?? new Uint8Array();

export const hasLink = (): boolean => new URLSearchParams(location.hash.slice(1)).has("v1");

export function dropLink(): void {
  history.replaceState(null, "", location.pathname + location.search);
}

export function onAddress(follow: () => void): void {
  window.addEventListener("hashchange", follow);
}

export function reveal(element: Element): void {
  // Yew may not have put all of a change into the page yet.
  requestAnimationFrame(() => { element.scrollIntoView({ block: "nearest", inline: "nearest" }); });
}

export async function copy(text: string): Promise<void> {
  await navigator.clipboard.writeText(text);
}

/** Takes files dropped anywhere, before the editor or the browser can. */
export function onFileDrop(take: (files: File[]) => void): void {
  const handle = (event: DragEvent): void => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    document.body.classList.toggle("dropping", event.type === "dragover");
    if (event.type === "drop") take(Array.from(event.dataTransfer.files));
  };
  for (const type of ["dragover", "dragleave", "drop"] as const) window.addEventListener(type, handle, true);
}

export function onFirstUse(tell: () => void): void {
  for (const type of ["pointerdown", "keydown", "dragenter"]) window.addEventListener(type, tell, { capture: true, once: true });
}

/** Applies a stored choice of "light" or "dark"; with none, the system decides. */
export function setTheme(theme: string): void {
  document.documentElement.style.colorScheme = theme;
}

export function otherTheme(): string {
  const chosen = document.documentElement.style.colorScheme;
  const dark = chosen ? chosen === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  return dark ? "light" : "dark";
}
