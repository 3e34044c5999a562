// The HSS's latest messages as a ladder diagram: Cx peers on the left, Sh peers on the right.

import { Fragment, type VNode } from "preact";
import { useState } from "preact/hooks";

import { download } from "../download.ts";
import type { Avp, Editor, Hss, Rung } from "./hss.ts";
import { Failure, Prose, useFetched } from "./widgets.tsx";

const HSS = "HSS";
/** With more peers than this, those of one side share a lane. */
const MAX_PEERS = 4;

const isSh = (rung: Rung): boolean => /^(UD|PU|SN|PN)[RA]$/.test(rung.name);
const isRefusal = (rung: Rung): boolean => rung.result !== null && Math.floor(rung.result.code / 1000) !== 2;

interface Props {
  hss: Hss;
  editor: Editor;
  pulse: number;
  empty: string;
  /** For a ladder that grows while it is read. */
  newestFirst?: boolean;
}

export function Ladder({ hss, editor, pulse, empty, newestFirst }: Props): VNode {
  const [opened, setOpened] = useState<number>();
  const [onlyRefusals, setOnlyRefusals] = useState(false);
  const [failure, setFailure] = useState<unknown>();
  // The ladder stands still while a message is open, or traffic would carry it off.
  const [held, setHeld] = useState<Rung[]>();
  const { value: latest = [], error } = useFetched(() => hss.messages(), [hss], pulse);
  const rungs = (held ?? latest).filter((rung) => !onlyRefusals || isRefusal(rung) || rung.reason);
  if (newestFirst) rungs.reverse();
  const peers = [...new Set([...rungs].sort((a, b) => a.number - b.number).map((rung) => rung.peer))];
  const isCrowded = peers.length > MAX_PEERS;
  const onSh = (peer: string): boolean => rungs.some((rung) => rung.peer === peer && isSh(rung));
  const [left, right] = isCrowded ? [["Cx peers"], ["Sh peers"]] : [peers.filter((peer) => !onSh(peer)), peers.filter(onSh)];
  const laneOf = (rung: Rung): number =>
    isCrowded ? Number(isSh(rung)) * 2 : onSh(rung.peer) ? left.length + 1 + right.indexOf(rung.peer) : left.indexOf(rung.peer);
  const toggle = (number: number): void => {
    setOpened(number === opened ? undefined : number);
    setHeld(number === opened || !newestFirst ? undefined : (held ?? latest));
  };
  const save = (): void => {
    hss.capture().then(download.bind(null, "hss.pcap"), setFailure);
  };
  return (
    <div>
      <div class="list-head">
        <p class="muted">{held ? "Paused while a message is open" : latest.length === 0 ? empty : newestFirst && "Newest first"}</p>
        <label>
          <input type="checkbox" checked={onlyRefusals} onChange={setOnlyRefusals.bind(null, !onlyRefusals)} /> Only refusals
        </label>
        <button disabled={latest.length === 0} onClick={save}>
          Download pcap
        </button>
      </div>
      <Failure error={failure ?? error} />
      {rungs.length > 0 && (
        <div class="ladder live" style={{ "--lanes": left.length + 1 + right.length }}>
          <div class="lanes">
            {[...left, HSS, ...right].map((lane, index) => (
              <div key={index} title={lane}>
                <strong>{lane.split(".")[0]}</strong>
              </div>
            ))}
          </div>
          {rungs.map((rung) => (
            <Fragment key={rung.number}>
              <button class="rung" aria-expanded={rung.number === opened} onClick={toggle.bind(null, rung.number)}>
                <span class="number">#{rung.number}</span>
                <Arrow rung={rung} peer={laneOf(rung)} hss={left.length} namesPeer={isCrowded} />
                {rung.reason && (
                  <span class="reason">
                    <Prose text={rung.reason} />
                  </span>
                )}
              </button>
              {rung.number === opened && <Opened hss={hss} editor={editor} rung={rung} />}
            </Fragment>
          ))}
        </div>
      )}
    </div>
  );
}

function Arrow({ rung, peer, hss, namesPeer }: { rung: Rung; peer: number; hss: number; namesPeer: boolean }): VNode {
  const [from, to] = rung.sent ? [hss, peer] : [peer, hss];
  const classes = ["arrow", from > to && "leftward", rung.result && "answer"].filter(Boolean).join(" ");
  const gridColumn = `${String(2 * Math.min(from, to) + 2)} / ${String(2 * Math.max(from, to) + 2)}`;
  return (
    <span class={classes} style={{ gridColumn }}>
      {namesPeer && <span class="muted">{rung.peer.split(".")[0]} </span>}
      <strong>{rung.name}</strong>{" "}
      {rung.result ? (
        <span class={isRefusal(rung) ? "bad" : ""}>
          {rung.result.code} {rung.result.name?.replace(/^DIAMETER_(ERROR_)?/, "").replaceAll("_", " ").toLowerCase()}
        </span>
      ) : (
        rung.user?.split("@")[0]
      )}
    </span>
  );
}

function Opened({ hss, editor, rung }: { hss: Hss; editor: Editor; rung: Rung }): VNode {
  const { value, error } = useFetched(() => hss.message(rung.number), [hss, rung.number]);
  const data = value?.user_data;
  const caption = `${rung.name} ${rung.sent ? "to" : "from"} ${rung.peer} at ${new Date(rung.time).toISOString()}`;
  return (
    <div class="opened">
      <p class="muted">
        {rung.sent ? "To" : "From"} {rung.peer} at {new Date(rung.time).toISOString()}
      </p>
      <Failure error={error} />
      {data && (
        <p>
          <span class={`badge ${data.valid ? "good" : "bad"}`}>{data.valid ? "valid" : "invalid"} User-Data</span>{" "}
          <button class="quick-fix" onClick={() => { editor.documents.open(data.text, `${rung.name} ${String(rung.number)}`, { kind: "captured", caption }, 0); }}>
            Open in the editor
          </button>
        </p>
      )}
      <ul class="tree">{value?.avps.map(avpItem)}</ul>
    </div>
  );
}

function avpItem(avp: Avp, index: number): VNode {
  return (
    <li key={index}>
      <span class="name">
        {avp.name} ({avp.code})
      </span>
      <code>{avp.value}</code>
      {avp.avps && <ul>{avp.avps.map(avpItem)}</ul>}
    </li>
  );
}
