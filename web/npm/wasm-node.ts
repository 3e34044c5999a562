import { readFile } from "node:fs/promises";

export const wasm = (): Promise<Response | Uint8Array> => readFile(new URL("shdata.wasm", import.meta.url));
