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

declare module "shdata-lab" {
  export default function init(options: { module_or_path: URL }): Promise<unknown>;
  export function avps(): string;
  export class Lab {
    send(host: string, request: string, fields: string): void;
    provision(document: string, user: string): string;
    challenge(id: string, number: number): string;
    subscriptions(search: string, after: string): string;
    detail(id: string): string;
    state(id: string): string;
    save(id: string, number: number | undefined, text: string): string;
    deregister(id: string): string;
    messages(): string;
    message(number: number): string;
    capture(): Uint8Array;
  }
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
