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
