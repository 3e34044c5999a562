// Small pieces that the views share.

import type { ComponentChildren, VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";

import type { Notification, UserState } from "./hss.ts";

export interface Fetched<T> {
  value?: T;
  error?: unknown;
}

/**
 * What `fetch` gives, asked again whenever `pulse` changes. Another `subject` drops what there was.
 * A pulse that comes while an answer is awaited waits for it, so a slow HSS is not asked ever more.
 */
export function useFetched<T>(fetch: () => Promise<T>, subject: unknown[], pulse = 0): Fetched<T> {
  const [fetched, setFetched] = useState<Fetched<T> & { subject?: unknown[] }>({});
  const ask = useRef<() => void>(() => undefined);
  useEffect(() => {
    const status = { wanted: true, asked: 0 };
    const run = async (): Promise<void> => {
      for (let answered = 0; status.wanted && answered < status.asked; ) {
        answered = status.asked;
        const outcome = await fetch().then((value) => ({ value }), (error: unknown) => ({ error }));
        if (answered <= status.asked) setFetched({ ...outcome, subject });
      }
      status.asked = 0;
    };
    ask.current = () => void (status.asked++ === 0 && run());
    return () => void Object.assign(status, { wanted: false, asked: -1 });
  }, subject);
  useEffect(() => {
    ask.current();
  }, [...subject, pulse]);
  return fetched.subject?.every((part, index) => part === subject[index]) ? fetched : {};
}

/** Text in which backticks mark code. */
export function Prose({ text }: { text: string }): VNode {
  return <>{text.split("`").map((part, index) => (index % 2 ? <code key={index}>{part}</code> : part))}</>;
}

export function Failure({ error }: { error: unknown }): VNode | null {
  if (error === undefined) return null;
  return (
    <p class="problem error failure" role="alert">
      <Prose text={error instanceof Error ? error.message : JSON.stringify(error)} />
    </p>
  );
}

export function Choices<T extends string>(props: { label: string; options: readonly T[]; chosen: T; choose: (option: T) => void }): VNode {
  return (
    <div class="row choices" role="group" aria-label={props.label}>
      {props.options.map((option) => (
        <button key={option} type="button" aria-pressed={option === props.chosen} onClick={props.choose.bind(null, option)}>
          {option}
        </button>
      ))}
    </div>
  );
}

/** `trail` has the `after` of each page up to the one shown. */
export function Pager({ trail, next, turn }: { trail: string[]; next?: string | null; turn: (trail: string[]) => void }): VNode | null {
  if (trail.length === 0 && !next) return null;
  return (
    <div class="row">
      <button class="small" disabled={trail.length === 0} onClick={turn.bind(null, trail.slice(0, -1))}>
        Previous
      </button>
      <span class="muted">Page {trail.length + 1}</span>
      <button class="small" disabled={!next} onClick={turn.bind(null, [...trail, next ?? ""])}>
        Next
      </button>
    </div>
  );
}

export function Table({ heads, rows, empty }: { heads: string[]; rows: ComponentChildren[][]; empty?: string }): VNode | null {
  if (rows.length === 0) return empty ? <p class="muted">{empty}</p> : null;
  return (
    <table>
      <thead>
        <tr>{heads.map((head) => <th key={head}>{head}</th>)}</tr>
      </thead>
      <tbody>
        {rows.map((row, index) => <tr key={index}>{row.map((cell, column) => <td key={column}>{cell}</td>)}</tr>)}
      </tbody>
    </table>
  );
}

export function Notifications({ list, empty }: { list: Notification[]; empty?: string }): VNode {
  const rows = list.map((it) => [it.server, it.user, it.data, it.expires ?? "never"]);
  return <Table heads={["Subscribed server", "User", "Data", "Expires"]} rows={rows} empty={empty} />;
}

export function StateBadge({ state }: { state: UserState }): VNode {
  const tone = { registered: "good", "not-registered": "muted", unregistered: "doubtful", "authentication-pending": "doubtful" }[state];
  return <span class={`badge ${tone}`}>{state.replace("-", " ")}</span>;
}
