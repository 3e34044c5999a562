/** The bindings that scripts/build generates. */
declare module "shdata-wasm" {
  interface Ranged<T> {
    from: number;
    to: number;
    content: T;
  }

  export interface Item {
    label: string;
    detail: string;
    about: string;
    insert: [string, string];
  }

  interface Hover {
    name: string;
    about: string;
    meaning?: string;
    releases: string;
    clause: string;
  }

  export default function init(options: { module_or_path: URL }): Promise<unknown>;
  export function complete(text: string, position: number, release: number): Promise<Ranged<Item[]> | undefined>;
  export function describe(text: string, position: number): Promise<Ranged<Hover> | undefined>;
  export function judge(text: string, release: number, receiver: string): Promise<unknown>;
}

declare module "shdata-xsd" {
  export default function init(options: { module_or_path: URL }): Promise<unknown>;
  export class Schemas {
    constructor(names: string[], contents: Uint8Array[]);
    free(): void;
    remarks(): string[];
    assess(text: string, tops: Uint32Array): string;
  }
}
