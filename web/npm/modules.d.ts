// The modules that scripts/build-npm and Node supply.

declare module "shdata-npm" {
  export default function init(options: { module_or_path: Promise<Response | Uint8Array> }): Promise<unknown>;
  export function check(input: Uint8Array, release: string | undefined, schemaOnly: boolean, receiver: string | undefined): string;
}

declare module "#wasm" {
  export const wasm: () => Promise<Response | Uint8Array>;
}

declare module "node:fs/promises" {
  export function readFile(path: URL): Promise<Uint8Array>;
}
