// The keys that work the same all over the page.

const MOVES = /^(Arrow\w+|Home|End|Page\w+|\S)$/u;

/** In a closed list, an arrow or a letter would pick a value at once. It opens the list instead. */
export function guardLists(): void {
  window.addEventListener("keydown", (event) => {
    const list = event.target;
    if (!(list instanceof HTMLSelectElement) || !("showPicker" in list)) return;
    if (event.ctrlKey || event.metaKey || event.altKey || !MOVES.test(event.key)) return;
    event.preventDefault();
    // In an open list of the kind that base.css asks for, the keys go to its options.
    list.showPicker();
  });
}

/**
 * Ctrl-Z and Ctrl-Y press the Undo and Redo buttons that are in sight. The editor has its own keys, and so has a text
 * field that is no part of a document.
 */
export function undoFromAnywhere(): void {
  window.addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    if (!(event.ctrlKey || event.metaKey) || event.defaultPrevented || !["z", "y"].includes(key)) return;
    const field = event.target instanceof Element ? event.target.closest("input:not([type=checkbox]), textarea") : null;
    if (field && !field.closest(".form")) return;
    const buttons = document.querySelectorAll<HTMLElement>(`[data-history=${key === "z" && !event.shiftKey ? "undo" : "redo"}]`);
    const button = Array.from(buttons).find((it) => !it.closest("[hidden]"));
    if (!button) return;
    event.preventDefault();
    button.click();
  });
}

/** Where the browser has nothing else to undo, it turns to the editor, even if that is out of sight. */
export function guardEditorHistory(): void {
  window.addEventListener("beforeinput", (event) => {
    const editor = event.target instanceof Element ? event.target.closest(".cm-content") : null;
    if (!editor || !event.inputType.startsWith("history") || (editor === document.activeElement && !editor.closest("[hidden]"))) return;
    event.preventDefault();
    event.stopPropagation();
  }, true);
}

/** A link that leads to another view goes with the old one. The keyboard then goes on from the start of the new. */
export function keepFocusInArea(): void {
  window.addEventListener("hashchange", () => {
    setTimeout(() => {
      const focused = document.activeElement;
      if (focused === document.body || focused?.closest("[hidden]")) document.querySelector<HTMLElement>(".area:not([hidden])")?.focus({ preventScroll: true });
    });
  });
}
