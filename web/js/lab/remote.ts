// The HSS that serves this page.

import { Conflict, type Decoded, type Detail, type Hss, type Notification, type Page, type Peer } from "./hss.ts";
import type { Place, Rung, Saved, State, Summary } from "./hss.ts";

export class NeedsToken extends Error {}

const of = (id: string): string => `subscriptions/${encodeURIComponent(id)}`;

export class Remote implements Hss {
  constructor(private readonly token: string) {}

  private async call(path: string, method = "GET", body?: string, headers: Record<string, string> = {}): Promise<Response> {
    const credentials = this.token ? { Authorization: `Bearer ${this.token}` } : undefined;
    const response = await fetch(`api/${path}`, { method, body, headers: { ...headers, ...credentials } }).catch(() => {
      throw new Error("The HSS does not answer.");
    });
    if (response.ok) return response;
    const fallback = { errors: [`The server answered ${String(response.status)}.`] };
    const { errors } = (await response.json().catch(() => fallback)) as typeof fallback;
    const Kind = { 401: NeedsToken, 412: Conflict }[response.status] ?? Error;
    throw new Kind(errors.join("\n"));
  }

  private async get<T>(path: string, query: Record<string, string> = {}): Promise<T> {
    return (await (await this.call(`${path}?${new URLSearchParams(query).toString()}`)).json()) as T;
  }

  subscriptions = (search: string, after: string): Promise<Page<Summary>> => this.get("subscriptions", { search, after });
  detail = (id: string): Promise<Detail> => this.get(of(id));
  state = (id: string): Promise<State> => this.get(`${of(id)}/state`);
  deregister = (id: string): Promise<unknown> => this.call(`${of(id)}/deregister`, "POST");
  peers = (): Promise<Peer[]> => this.get("peers");
  notifications = (after: string): Promise<Page<Notification>> => this.get("notifications", { after });
  messages = (): Promise<Rung[]> => this.get("messages");
  message = (number: number): Promise<Decoded> => this.get(`messages/${String(number)}`);
  capture = async (): Promise<Uint8Array> => new Uint8Array(await (await this.call("capture")).arrayBuffer());

  async save({ id, profile }: Place, text: string, base?: number): Promise<Saved> {
    const path = `${of(id)}/${profile === undefined ? "sh-data" : `profiles/${String(profile)}`}`;
    const headers = { "Content-Type": "application/xml", "If-Match": base === undefined ? "*" : `"${String(base)}"` };
    return (await (await this.call(path, "PUT", text, headers)).json()) as Saved;
  }
}
