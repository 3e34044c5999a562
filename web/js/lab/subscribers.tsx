// An HSS's subscribers, and the state of the one that is open.

import type { VNode } from "preact";
import { useState } from "preact/hooks";

import type { Hss, Page, Place, State, Summary } from "./hss.ts";
import { Failure, Notifications, Pager, StateBadge, Table, useFetched } from "./widgets.tsx";

interface Props {
  hss: Hss;
  pulse: number;
  /** The id of the one that is open. */
  opened: string | undefined;
  onOpen: (id: string | undefined) => void;
  onEdit: (place: Place) => void;
  onChange: () => void;
}

/** A page of a search can be empty and not the last. */
async function firstFound(hss: Hss, search: string, after: string): Promise<Page<Summary>> {
  let page = await hss.subscriptions(search, after);
  while (page.items.length === 0 && page.next) page = await hss.subscriptions(search, page.next);
  return page;
}

export function Subscribers(props: Props): VNode {
  const { hss, pulse, opened } = props;
  const [search, setSearch] = useState("");
  const [trail, setTrail] = useState<string[]>([]);
  const after = trail.at(-1) ?? "";
  // A search reads every subscriber, so it is not repeated with each pulse.
  const { value: page, error } = useFetched(() => firstFound(hss, search, after), [hss, search, after], search ? 0 : pulse);
  const find = (text: string): void => {
    setSearch(text);
    setTrail([]);
  };
  return (
    <div>
      <div class="list-head">
        <input type="search" class="search" aria-label="Search subscribers" placeholder="Identity, IMSI or MSISDN" value={search}
          onInput={(event) => { find(event.currentTarget.value); }} />
        <Pager trail={trail} next={page?.next} turn={setTrail} />
      </div>
      <Failure error={error} />
      {page?.items.length === 0 && <p class="empty">No subscriber {search ? "matches" : "is here"}.</p>}
      {page?.items.map(({ id, state, public_identities: identities }) => (
        <div key={id}>
          <button class="entry" aria-expanded={id === opened} aria-current={id === opened} onClick={props.onOpen.bind(null, id === opened ? undefined : id)}>
            <strong>{id}</strong> <StateBadge state={state} />
            <span class="muted">{[...identities.slice(0, 3), ...(identities.length > 3 ? ["…"] : [])].join(", ")}</span>
          </button>
          {id === opened && <Subscriber {...props} id={id} />}
        </div>
      ))}
    </div>
  );
}

function Subscriber({ hss, pulse, id, onEdit, onChange }: Props & { id: string }): VNode {
  const { value: state, error } = useFetched(() => hss.state(id), [hss, id], pulse);
  const [failure, setFailure] = useState<unknown>();
  if (!state) return <Failure error={error} />;
  const keys = (it: State["private_identities"][number]): string =>
    [it.has_key && `AKA, SQN ${String(it.sqn)}`, it.has_password && "password"].filter(Boolean).join("; ") || "none";
  return (
    <div class="sheet subscriber">
      {state.sets.map((set, index) => (
        <div key={index} class="box">
          <div class="row">
            <strong>
              Implicit set {index + 1} <StateBadge state={set.state} />
            </strong>
            <button class="small" onClick={onEdit.bind(null, { id, profile: index + 1 })}>
              Edit profile {index + 1}
            </button>
          </div>
          {set.identities.map((identity) => (
            <p key={identity.uri}>
              <code>{identity.uri}</code> <span class="muted">{marks(identity)}</span>
            </p>
          ))}
          {set.registered_with.length > 0 && <p class="muted">Registered with {set.registered_with.join(", ")}</p>}
        </div>
      ))}
      <div class="row">
        <p class="grow">{state.scscf ? <>S-CSCF <code>{state.scscf}</code></> : <span class="muted">No S-CSCF is assigned</span>}</p>
        <button class="small" onClick={onEdit.bind(null, { id })}>
          Edit Sh-Data
        </button>
        <button class="small" disabled={!state.scscf} title="End every registration, and send the RTR"
          onClick={() => void hss.deregister(id).then(onChange, setFailure)}>
          De-register
        </button>
      </div>
      <Failure error={failure} />
      <Table heads={["Private identity", "Credentials"]} rows={state.private_identities.map((it) => [it.id, keys(it)])} />
      <Table heads={["Repository data", "Sequence", "Content"]}
        rows={state.repository.map((it) => [<span title={it.identity}>{it.service_indication}</span>, it.sequence_number, <code>{shortened(it.service_data)}</code>])} />
      <Notifications list={state.notifications} />
    </div>
  );
}

const shortened = (text: string): string => (text.length > 300 ? `${text.slice(0, 300)}…` : text);

function marks({ barred, active, dsai }: State["sets"][number]["identities"][number]): string {
  const word = (isActive: boolean): string => (isActive ? "active" : "inactive");
  const services = Object.entries(dsai).map(([tag, isActive]) => `DSAI ${tag} ${word(isActive)}`);
  return [barred && "barred", active !== null && `PSI ${word(active)}`, ...services].filter(Boolean).join(", ");
}
