// Holds the user's compiled XSDs for the Rust side; web/src/schemas.rs is the other half.

import type * as Xsd from "./xsd.ts";

let compiled: Awaited<ReturnType<typeof Xsd.compile>> | undefined;

/** Compiles the files in place of those before. Gives the remarks on them, and throws why they cannot be used. */
export async function loadSchemas(files: File[]): Promise<string[]> {
  const script = new URL("xsd.js", import.meta.url).href;
  const schemas = await ((await import(script)) as typeof Xsd).compile(files);
  compiled?.free();
  compiled = schemas;
  return schemas.remarks();
}

export function assess(text: string, tops: Uint32Array): unknown {
  return compiled && JSON.parse(compiled.assess(text, tops));
}
