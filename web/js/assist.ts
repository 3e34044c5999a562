// Completion and hover. The core decides what to offer; this only shows it.

import { autocompletion, startCompletion, type CompletionContext, type CompletionResult } from "@codemirror/autocomplete";
import type { Extension } from "@codemirror/state";
import { hoverTooltip, type EditorView, type Tooltip } from "@codemirror/view";
import type { Item } from "shdata-wasm";

import { ask } from "./core.ts";

/** Text in which backticks mark code. It is never read as HTML. */
export function prose(tag: string, className: string, text: string): HTMLElement {
  const element = document.createElement(tag);
  element.className = className;
  text.split("`").forEach((part, index) => {
    const code = document.createElement("code");
    code.textContent = part;
    element.append(index % 2 ? code : part);
  });
  return element;
}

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

export function hover(): Extension {
  const source = async (view: EditorView, position: number, side: number): Promise<Tooltip | null> => {
    const found = await ask("describe", view.state.doc.toString(), side < 0 ? position - 1 : position);
    if (!found) return null;
    const { name, about, meaning, releases, clause } = found.content;
    const dom = prose("div", "hover", "");
    dom.append(prose("strong", "", name));
    if (meaning) dom.append(prose("p", "meaning", meaning));
    dom.append(prose("p", "", about), prose("p", "muted", `${releases} · ${clause}`));
    return { pos: found.from, end: found.to, above: true, create: () => ({ dom }) };
  };
  return hoverTooltip(source, { hideOnChange: true });
}
