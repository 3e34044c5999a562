// Completion. The core decides what to offer; this only shows it.

import { autocompletion, startCompletion, type CompletionContext, type CompletionResult } from "@codemirror/autocomplete";
import type { Extension } from "@codemirror/state";
import type { EditorView } from "@codemirror/view";
import type { Item } from "shdata-wasm";

import { ask } from "./core.ts";
import { prose } from "./hover.ts";

function insert(view: EditorView, item: Item, from: number, to: number): void {
  const indent = /^\s*/.exec(view.state.doc.lineAt(from).text)?.[0] ?? "";
  const [before = "", after = ""] = item.insert.map((part) => part.replaceAll("\n", `\n${indent}`));
  view.dispatch({
    changes: { from, to, insert: before + after },
    selection: { anchor: from + before.length },
    scrollIntoView: true,
    userEvent: "input.complete",
  });
  if (after.startsWith("</")) startCompletion(view);
}

/** `release` gives the one whose elements are offered. */
export function completion(release: () => number): Extension {
  const source = async (context: CompletionContext): Promise<CompletionResult | null> => {
    if (!context.explicit && !context.matchBefore(/<[\w:-]*|>[A-Za-z]+/)) return null;
    const found = await ask("complete", context.state.doc.toString(), context.pos, release());
    if (!found) return null;
    const { from, to, content } = found;
    const bracket = context.state.sliceDoc(from, from + 1) === "<" && to > from ? 1 : 0;
    return {
      from: from + bracket,
      options: content.map((item, index) => ({
        label: item.label,
        detail: item.detail,
        boost: -Math.min(index, 99),
        info: () => prose("div", "", item.about),
        apply: (view: EditorView) => {
          insert(view, item, from, Math.max(to, view.state.selection.main.head));
        },
      })),
    };
  };
  return autocompletion({ override: [source], icons: false });
}
