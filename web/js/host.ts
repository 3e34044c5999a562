// What the Rust side imports; web/src/host.rs is the other half. Positions count UTF-16 units.

export { ask } from "./core.ts";
export { keepInput, keptInput } from "./database.ts";
export { Documents } from "./documents.ts";
export { download } from "./download.ts";
export { Editor } from "./editor.ts";
export { hasHss, showPart } from "./parts.ts";
export { assess, loadSchemas } from "./schemas.ts";
export { dropLink, makeLink, onLink, readLink, zip } from "./share.ts";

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
