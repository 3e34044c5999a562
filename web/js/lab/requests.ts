// A usual request of each kind, for the example lab.

import type { Field, Request } from "./engine.ts";

/** A public and a private identity. */
export type User = [string, string];

export const ALICE: User = ["sip:alice@ims.example.org", "alice@ims.example.org"];
export const NODES = ["tas", "portal", "legacy", "icscf", "scscf"].map((name) => `${name}.ims.example.org`);
export const NAMES = ["UDR", "PUR", "SNR", "UAR", "SAR", "LIR", "MAR"] as const;
export type Name = (typeof NAMES)[number];

export function usual(name: Name, [identity, id]: User = ALICE): Request {
  const repository: Field[] = [["User-Identity/Public-Identity", identity], ["Data-Reference", "RepositoryData"]];
  const service: Field = ["Service-Indication", "call-forwarding"];
  const user: Field[] = [["Public-Identity", identity], ["User-Name", id]];
  const served: Field[] = [...user, ["Server-Name", "sip:scscf.ims.example.org"]];
  const requests: Record<Name, [string, Field[]]> = {
    UDR: ["tas", [...repository, service]],
    PUR: ["tas", repository],
    SNR: ["portal", [...repository, service, ["Subs-Req-Type", "Subscribe"]]],
    UAR: ["icscf", [...user, ["Visited-Network-Identifier", "ims.example.org"]]],
    SAR: ["scscf", [...served, ["Server-Assignment-Type", "REGISTRATION"], ["User-Data-Already-Available", "USER_DATA_NOT_AVAILABLE"]]],
    LIR: ["icscf", [["Public-Identity", identity]]],
    MAR: ["scscf", [...served, ["SIP-Number-Auth-Items", "1"], ["SIP-Auth-Data-Item/SIP-Authentication-Scheme", "Digest-AKAv1-MD5"]]],
  };
  const [from, fields] = requests[name];
  return { name, from: `${from}.ims.example.org`, fields };
}
