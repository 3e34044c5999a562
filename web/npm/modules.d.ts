// The modules that scripts/build-npm and Node supply.

declare module "shdata-npm" {
  export default function init(options: { module_or_path: Promise<Response | Uint8Array> }): Promise<unknown>;
  export function check(input: Uint8Array, settings: Settings): string;
  export function open(input: Uint8Array): Document[];

  /** A call that takes one frees it. */
  export class Settings {
    constructor(release: string | undefined, schemaOnly: boolean, receiver: string | undefined, opaqueServiceData: boolean);
    free(): void;
  }

  export class Pseudonyms {
    free(): void;
  }

  export class Document {
    constructor(text: string);
    free(): void;
    text(): string;
    origin(): string | undefined;
    with_text(text: string): Document;
    to_bytes(): Uint8Array;
    check(settings: Settings): string;
    explain(): string;
    edits(diagnostic: string, settings: Settings): string;
    fix(settings: Settings, isUnsafe: boolean): string;
    format(minify: boolean): string;
    convert(release: string): string;
    anonymise(pseudonyms: Pseudonyms, keepsServiceData: boolean): string;
    compare(after: Document): string;
  }
}

declare module "#wasm" {
  export const wasm: () => Promise<Response | Uint8Array>;
}

declare module "node:fs/promises" {
  export function readFile(path: URL): Promise<Uint8Array>;
}
