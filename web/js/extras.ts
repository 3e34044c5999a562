// The scripts that come on first use, with the second part of the page's module.

import { search, searchKeymap } from "@codemirror/search";
import type { Extension } from "@codemirror/state";
import { keymap } from "@codemirror/view";

import { completion } from "./completion.ts";

export { makeLink, readLink, zip } from "./packing.ts";

export const editorExtensions = (release: () => number): Extension => [search({ top: true }), keymap.of(searchKeymap), completion(release)];
