/** The bindings that scripts/build generates. */
declare module "shdata-wasm" {
  export default function init(options: { module_or_path: URL }): Promise<unknown>;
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
