// The HSS inside the page; web/lab/src/lib.rs is the other half.

import init, { avps, Lab } from "shdata-lab";

import { Conflict, type Decoded, type Detail, type Hss, type Page, type Place, type Rung, type Saved, type State, type Summary } from "./hss.ts";

/** An AVP's path, and its value. */
export type Field = [string, string];

export interface Request {
  name: string;
  from: string;
  fields: Field[];
}

export interface Provisioned {
  subscription: string;
  /** A public and a private identity. */
  user: [string, string] | null;
  remarks: string[];
}

export interface SimResponse {
  sqn: number;
  network_is_genuine: boolean;
  res: string;
  accepted: boolean;
}

let loading: Promise<unknown> | undefined;

const parsed = <T>(call: () => string): Promise<T> => Promise.resolve().then(() => JSON.parse(call()) as T);

export class Engine implements Hss {
  /** The names of each AVP's values. */
  readonly dictionary = new Map(JSON.parse(avps()) as [string, string[]][]);
  private readonly lab = new Lab();

  /** A new HSS with the example lab. */
  static async start(): Promise<Engine> {
    loading ??= init({ module_or_path: new URL("lab.wasm", import.meta.url) });
    await loading.catch((error: unknown) => {
      loading = undefined;
      throw error;
    });
    return new Engine();
  }

  send({ name, from, fields }: Request): void {
    this.lab.send(from, name, JSON.stringify(fields));
  }

  provision = (document: string, user: string): Promise<Provisioned> => parsed(() => this.lab.provision(document, user));
  challenge = (id: string, answer: number): Promise<SimResponse> => parsed(() => this.lab.challenge(id, answer));
  subscriptions = (search: string, after: string): Promise<Page<Summary>> => parsed(() => this.lab.subscriptions(search, after));
  detail = (id: string): Promise<Detail> => parsed(() => this.lab.detail(id));
  state = (id: string): Promise<State> => parsed(() => this.lab.state(id));
  deregister = (id: string): Promise<unknown> => parsed(() => this.lab.deregister(id));
  messages = (): Promise<Rung[]> => parsed(() => this.lab.messages());
  message = (number: number): Promise<Decoded> => parsed(() => this.lab.message(number));
  capture = (): Promise<Uint8Array> => Promise.resolve(this.lab.capture());

  async save({ id, profile }: Place, text: string, base?: number): Promise<Saved> {
    if (base !== undefined && base !== (await this.detail(id)).revision) throw new Conflict(`\`${id}\` has changed since it was opened.`);
    return parsed(() => this.lab.save(id, profile, text));
  }
}
