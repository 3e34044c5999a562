// Links that hold a document, and the archive of generated ones. docs/editor.md gives the link's format.

import { deflateSync, inflateSync, strFromU8, strToU8, zipSync } from "fflate";

/** A link that unpacks to more than this is refused. */
const MAX_TEXT = 16 << 20;

export function makeLink(text: string, release: string): string {
  const packed = btoa(strFromU8(deflateSync(strToU8(text), { level: 9 }), true));
  const safe = packed.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  return `${location.href.split("#")[0] ?? ""}#${release ? `release=${release}&` : ""}v1=${safe}`;
}

/** The text and the release of the page's link; nothing if it has none. Throws if the link is damaged. */
export function readLink(): string[] {
  const fields = new URLSearchParams(location.hash.slice(1));
  const packed = fields.get("v1");
  if (packed === null) return [];
  const bytes = strToU8(atob(packed.replaceAll("-", "+").replaceAll("_", "/")), true);
  const text = inflateSync(bytes, { out: new Uint8Array(MAX_TEXT) });
  if (text.length >= MAX_TEXT || bytes.length === 0) throw new Error("the link is empty or too large");
  return [new TextDecoder("utf-8", { fatal: true }).decode(text), fields.get("release") ?? ""];
}

export function zip(names: string[], contents: Uint8Array[]): Uint8Array {
  return zipSync(Object.fromEntries(names.map((name, index) => [name, contents[index] ?? new Uint8Array()])));
}
