// What the views need of an HSS. The shapes are those of /api/openapi.json.

import type { Documents } from "../documents.ts";

export interface Editor {
  /** Undefined while the view is hidden. */
  text: string | undefined;
  documents: Documents;
  /** For a subscriber's document, how it differs in meaning from what the HSS had. */
  changes: string[];
}

export type UserState = "not-registered" | "authentication-pending" | "unregistered" | "registered";

export interface Page<T> {
  items: T[];
  next: string | null;
}

export interface Summary {
  id: string;
  public_identities: string[];
  state: UserState;
}

export interface Detail {
  revision: number;
  subscription: { profiles: string[]; sh_data?: string };
}

export interface Notification {
  server: string;
  user: string;
  data: string;
  expires: string | null;
}

export interface State {
  scscf: string | null;
  sets: {
    identities: { uri: string; barred: boolean; active: boolean | null; dsai: Record<string, boolean> }[];
    state: UserState;
    registered_with: string[];
  }[];
  private_identities: { id: string; has_key: boolean; has_password: boolean; sqn: number }[];
  repository: { identity: string; service_indication: string; sequence_number: number; service_data: string }[];
  notifications: Notification[];
}

export interface Peer {
  origin_host: string;
  product: string | null;
  connected: boolean;
  interfaces: string[];
  owed: number;
}

export interface Rung {
  number: number;
  time: number;
  sent: boolean;
  peer: string;
  name: string;
  user: string | null;
  result: { code: number; name: string | null } | null;
  reason: string | null;
}

export interface Avp {
  name: string;
  code: number;
  value?: string;
  avps?: Avp[];
}

export interface Decoded {
  avps: Avp[];
  user_data: { text: string; valid: boolean } | null;
}

/** One document of a subscription: the profile of that number, counted from 1, or without one its Sh-Data. */
export interface Place {
  id: string;
  profile?: number;
}

export interface Saved {
  revision: number;
  warnings: string[];
}

export interface Hss {
  subscriptions(search: string, after: string): Promise<Page<Summary>>;
  detail(id: string): Promise<Detail>;
  state(id: string): Promise<State>;
  /** Without the revision that it is based on, it overwrites. */
  save(place: Place, text: string, base?: number): Promise<Saved>;
  deregister(id: string): Promise<unknown>;
  /** The latest hundred. */
  messages(): Promise<Rung[]>;
  message(number: number): Promise<Decoded>;
  capture(): Promise<Uint8Array>;
}

/** Someone else has changed what is being saved. */
export class Conflict extends Error {}
