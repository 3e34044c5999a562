// CodeMirror, set up for XML. It holds no rule of its own.

import { defaultKeymap, history, historyField, historyKeymap, isolateHistory, redo, undo } from "@codemirror/commands";
import { xmlLanguage } from "@codemirror/lang-xml";
import { foldGutter, foldKeymap, HighlightStyle, indentOnInput, syntaxHighlighting } from "@codemirror/language";
import { lintGutter, lintKeymap, setDiagnostics, type Diagnostic } from "@codemirror/lint";
import { Compartment, EditorState, type Extension, type TransactionSpec } from "@codemirror/state";
import { EditorView, highlightSpecialChars, keymap, lineNumbers, placeholder, type ViewUpdate } from "@codemirror/view";
import { tags } from "@lezer/highlight";

import { LARGE } from "./core.ts";
import { hover, prose } from "./hover.ts";

interface Marker {
  from: number;
  to: number;
  content: { severity: "error" | "warning" | "note"; message: string; rule: string };
}

/** In a large text, checking waits this long for a pause in the typing. */
const PAUSE_MS = 400;

const colours = HighlightStyle.define([
  { tag: [tags.tagName, tags.angleBracket], color: "var(--tag)" },
  { tag: [tags.attributeName, tags.processingInstruction, tags.comment], color: "var(--muted)" },
  { tag: [tags.attributeValue, tags.character], color: "var(--string)" },
]);

/** Gives the text, the selection and the history as plain data. */
export const serialise = (state: EditorState): { doc: string } => state.toJSON({ history: historyField }) as { doc: string };

/** The smallest change from one text to another, as a step of the history or as a part of the last. */
export function revision(old: string, text: string, continues: boolean): TransactionSpec {
  const most = Math.min(old.length, text.length);
  let [head, tail] = [0, 0];
  while (head < most && old[head] === text[head]) head++;
  while (tail < most - head && old[old.length - 1 - tail] === text[text.length - 1 - tail]) tail++;
  return {
    changes: { from: head, to: old.length - tail, insert: text.slice(head, text.length - tail) },
    annotations: continues ? [] : isolateHistory.of("before"),
  };
}

export class Editor {
  /** Told at once of each change to the text. */
  onEdit: ((state: EditorState) => void) | undefined;
  private readonly view: EditorView;
  private readonly extensions: Extension;
  /** Holds the extensions that come on first use. */
  private readonly later = new Compartment();
  private laterExtensions: Extension = [];
  private timer: number | undefined;
  private pasted = false;
  private release = 0;

  constructor(
    parent: HTMLElement,
    /** Told whether text has been pasted since the last call. */
    private readonly changed: (pasted: boolean) => void,
  ) {
    this.extensions = [
      lineNumbers(),
      lintGutter(),
      foldGutter(),
      history(),
      indentOnInput(),
      highlightSpecialChars(),
      xmlLanguage,
      syntaxHighlighting(colours),
      this.later.of([]),
      hover(),
      placeholder("Paste XML, hex, a log or a Wireshark export, or drop a file or a capture here."),
      keymap.of([...defaultKeymap, ...historyKeymap, ...foldKeymap, ...lintKeymap]),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": "XML document", tabindex: "0" }),
      EditorView.updateListener.of((update) => {
        this.schedule(update);
      }),
    ];
    this.view = new EditorView({ parent, extensions: this.extensions });
  }

  private schedule(update: ViewUpdate): void {
    if (!update.docChanged) return;
    this.onEdit?.(update.state);
    // A key types one character; a paste, a drop or an input method brings more.
    let typed = 0;
    update.changes.iterChanges((_fromA, _toA, from, to) => (typed += to - from));
    const brought = (name: string): boolean => update.transactions.some((it) => it.isUserEvent(name));
    this.pasted ||= brought("input.paste") || brought("input.drop") || (brought("input.type") && typed > 16);
    const flush = (): void => {
      if (this.timer !== undefined) this.flush();
    };
    clearTimeout(this.timer);
    this.timer = window.setTimeout(flush, PAUSE_MS);
    // So that the findings are in the same frame as the key.
    if (!this.isLarge()) queueMicrotask(flush);
  }

  /** Reports a waiting change now. */
  private flush(): void {
    const pasted = this.pasted;
    clearTimeout(this.timer);
    [this.timer, this.pasted] = [undefined, false];
    this.changed(pasted);
  }

  isLarge(): boolean {
    return this.view.state.doc.length > LARGE;
  }

  text(): string {
    return this.view.state.doc.toString();
  }

  /** Makes a state of what `serialise` gave, or of a bare text. */
  createState(stored: { doc: string }, isReadOnly: boolean): EditorState {
    const extensions = [this.extensions, EditorState.readOnly.of(isReadOnly)];
    if (!("history" in stored)) return EditorState.create({ doc: stored.doc, extensions });
    return EditorState.fromJSON(stored, { extensions }, { history: historyField });
  }

  /** Shows another document, with no change to report. The same document keeps its cursor and its view. */
  show(state: EditorState): void {
    if (state.doc === this.view.state.doc && state.doc.length > 0) return;
    clearTimeout(this.timer);
    [this.timer, this.pasted] = [undefined, false];
    this.view.setState(state.update({ effects: this.later.reconfigure(this.laterExtensions) }).state);
  }

  /** Adds extensions for every document. `make` gets the way to ask for the release that is judged. */
  extend(make: (release: () => number) => Extension): void {
    this.laterExtensions = make(() => this.release);
    this.view.dispatch({ effects: this.later.reconfigure(this.laterExtensions) });
  }

  paste(text: string): void {
    this.view.dispatch({ changes: { from: 0, insert: text }, userEvent: "input.paste" });
    this.view.focus();
  }

  /** Replaces the whole text in one step that can be undone. */
  replace(text: string): void {
    this.view.dispatch({
      changes: { from: 0, to: this.view.state.doc.length, insert: text },
      selection: { anchor: 0 },
      annotations: isolateHistory.of("full"),
      scrollIntoView: true,
    });
  }

  /** Like `replace`, but changes only what differs, so that the cursor and the view stay. It may continue the last step. */
  revise(text: string, continues: boolean): void {
    this.view.dispatch(revision(this.text(), text, continues));
  }

  /** Undoes or redoes one step, whether it was typed or came from the form. */
  travel(back: boolean): void {
    (back ? undo : redo)(this.view);
  }

  mark(markers: Marker[], release: number): void {
    this.release = release;
    const diagnostics = markers.map(
      ({ from, to, content }): Diagnostic => ({
        from,
        to,
        severity: content.severity === "note" ? "info" : content.severity,
        message: content.message,
        source: content.rule,
        renderMessage: () => prose("span", "", content.message),
      }),
    );
    this.view.dispatch(setDiagnostics(this.view.state, diagnostics));
  }

  select(from: number, to: number): void {
    const end = this.view.state.doc.length;
    const [anchor, head] = [Math.min(from, end), Math.min(to, end)];
    this.view.dispatch({ selection: { anchor, head }, effects: EditorView.scrollIntoView(anchor, { y: "center" }) });
    this.view.focus();
  }
}
