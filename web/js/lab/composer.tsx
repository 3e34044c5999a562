// A form for any request to the HSS in the page.

import type { VNode } from "preact";
import { useState } from "preact/hooks";

import type { Engine, Field } from "./engine.ts";
import type { Editor } from "./hss.ts";
import { ALICE, type Name, NAMES, NODES, usual } from "./requests.ts";
import { Choices, Failure, Prose } from "./widgets.tsx";

const MEMBERS = [
  ...["Public-Identity", "MSISDN", "External-Identifier"].map((name) => `User-Identity/${name}`),
  ...["SIP-Authentication-Scheme", "SIP-Authorization"].map((name) => `SIP-Auth-Data-Item/${name}`),
  ...["Vendor-Id", "Feature-List-ID", "Feature-List"].map((name) => `Supported-Features/${name}`),
];

interface Props {
  engine: Engine;
  editor: Editor;
  /** With the subscription that is worth a look, if there is one. */
  onChange: (subscription?: string) => void;
}

export function Composer({ engine, editor, onChange }: Props): VNode {
  const [user, setUser] = useState(ALICE);
  const [request, setRequest] = useState(usual("UDR"));
  const [outcome, setOutcome] = useState<{ notes?: string[]; error?: unknown }>({});
  const { name, from, fields } = request;
  const setFields = (next: Field[]): void => {
    setRequest({ ...request, fields: next });
  };
  const setField = (index: number, field: Field): void => {
    setFields(fields.map((old, at) => (at === index ? field : old)));
  };
  const valueOf = (avp: string): string | undefined => fields.find(([path]) => path.endsWith(avp))?.[1];
  const choose = (next: Name): void => {
    const identity = valueOf("Public-Identity") ?? user[0];
    const id = valueOf("User-Name") ?? (identity === user[0] ? user[1] : identity.replace(/^sips?:/, ""));
    setUser([identity, id]);
    setRequest(usual(next, [identity, id]));
  };
  const sendsDocument = name === "PUR" && valueOf("User-Data") === undefined;
  const send = (event: Event): void => {
    event.preventDefault();
    const data: Field[] = sendsDocument ? [["User-Data", editor.text ?? ""]] : [];
    try {
      engine.send({ ...request, fields: [...fields.filter(([path]) => path.trim()), ...data] });
      setOutcome({});
    } catch (error) {
      setOutcome({ error });
    }
    onChange();
  };
  const provision = async (): Promise<void> => {
    const done = await engine.provision(editor.text ?? "", valueOf("Public-Identity") ?? user[0]);
    if (done.user) {
      const [identity, id] = done.user;
      setUser(done.user);
      setFields(fields.map(([path, value]) => [path, path.endsWith("Public-Identity") ? identity : path === "User-Name" ? id : value]));
    }
    setOutcome({ notes: [`The HSS now has it, in subscription \`${done.subscription}\`.`, ...done.remarks] });
    onChange(done.subscription);
  };
  return (
    <form class="sheet" onSubmit={send}>
      <div class="row">
        <p class="grow muted">An HSS runs in this page, with the example lab.</p>
        <button type="button" class="small" onClick={() => void provision().catch((error: unknown) => { setOutcome({ error }); })}
          title="A Cx profile becomes a subscriber. Sh-Data becomes what is known of the user in the request.">
          Provision the editor's document
        </button>
      </div>
      {outcome.notes?.map((note) => <p key={note} role="status"><Prose text={note} /></p>)}
      <Choices label="Request" options={NAMES} chosen={name as Name} choose={choose} />
      <div class="avps">
        <span class="muted">Origin-Host</span>
        <input aria-label="Origin-Host" list="lab-nodes" required value={from} onInput={(event) => { setRequest({ ...request, from: event.currentTarget.value }); }} />
        <span />
        {fields.map(([path, value], index) => (
          <>
            <input aria-label={`AVP ${String(index + 1)}`} placeholder="AVP" list="lab-avps" value={path}
              onInput={(event) => { setField(index, [event.currentTarget.value, value]); }} />
            <Value label={path || "Value"} value={value} names={engine.dictionary.get(path.split("/").pop() ?? "") ?? []}
              onInput={(text) => { setField(index, [path, text]); }} />
            <button type="button" class="small" aria-label={`Remove ${path}`} onClick={() => { setFields(fields.filter((_, at) => at !== index)); }}>
              ×
            </button>
          </>
        ))}
      </div>
      <div class="row">
        <button type="button" class="small" onClick={() => { setFields([...fields, ["", ""]]); }}>
          Add an AVP
        </button>
        <p class="grow muted">{sendsDocument && "User-Data is the document in the editor."}</p>
        <button class="primary">Send</button>
      </div>
      <Failure error={outcome.error} />
      <datalist id="lab-nodes">{NODES.map((node) => <option key={node} value={node} />)}</datalist>
      <datalist id="lab-avps">{[...MEMBERS, ...engine.dictionary.keys()].map((avp) => <option key={avp} value={avp} />)}</datalist>
    </form>
  );
}

/** A browser offers only the suggestions that match the text, so they show when the field is emptied. */
function Value({ label, value, names, onInput }: { label: string; value: string; names: string[]; onInput: (text: string) => void }): VNode {
  const list = `lab-values-${label}`;
  return (
    <span>
      <input aria-label={label} list={names.length > 0 ? list : undefined} value={value} onInput={(event) => { onInput(event.currentTarget.value); }} />
      <datalist id={list}>{names.map((name) => <option key={name} value={name} />)}</datalist>
    </span>
  );
}
