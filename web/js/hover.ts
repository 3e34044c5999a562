// What the pointer shows of an element. The core says it; this only draws it.

import type { Extension } from "@codemirror/state";
import { hoverTooltip, type EditorView, type Tooltip } from "@codemirror/view";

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
