export const wasm = (): Promise<Response | Uint8Array> => fetch(new URL("shdata.wasm", import.meta.url));
