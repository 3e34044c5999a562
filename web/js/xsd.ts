// The reader of users' XSDs. `schemas.ts` fetches this script, and it fetches its own WebAssembly.

import init, { Schemas } from "shdata-xsd";

export async function compile(files: File[]): Promise<Schemas> {
  await init({ module_or_path: new URL("xsd.wasm", import.meta.url) });
  const contents = await Promise.all(files.map(async (file) => new Uint8Array(await file.slice(0, MOST_TO_READ).arrayBuffer())));
  return new Schemas(files.map((file) => file.name), contents);
}

/** More than the limit on all schemas, so that a larger file is refused for its size. */
const MOST_TO_READ = 9 << 20;
