// The console of the HSS that serves this page.

import type { VNode } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";

import { useEditing } from "./editing.tsx";
import type { Editor } from "./hss.ts";
import { Ladder } from "./ladder.tsx";
import { NeedsToken, Remote } from "./remote.ts";
import { Subscribers } from "./subscribers.tsx";
import { Choices, Failure, Notifications, Pager, Table, useFetched } from "./widgets.tsx";

const VIEWS = ["Subscribers", "Traffic", "Peers", "Notifications"] as const;
const REFRESH_MS = 1000;

export function Console({ editor }: { editor: Editor }): VNode {
  const [view, setView] = useState<(typeof VIEWS)[number]>("Subscribers");
  const [opened, setOpened] = useState<string>();
  const [token, setToken] = useState("");
  const [pulse, setPulse] = useState(0);
  const hss = useMemo(() => new Remote(token), [token]);
  const beat = (): void => {
    setPulse((count) => count + 1);
  };
  const { value: peers, error } = useFetched(() => hss.peers(), [hss], pulse);
  const [edit, editingBar] = useEditing(hss, "the HSS", editor, beat);
  const isLive = editor.text !== undefined && !(error instanceof NeedsToken);
  useEffect(() => {
    if (!isLive) return undefined;
    beat();
    const timer = setInterval(() => {
      if (!document.hidden) beat();
    }, REFRESH_MS);
    return clearInterval.bind(null, timer);
  }, [isLive]);
  if (error instanceof NeedsToken) return <TokenForm isWrong={token !== ""} onEnter={setToken} />;
  return (
    <div class="lab">
      {editingBar}
      <Choices label="Console" options={VIEWS} chosen={view} choose={setView} />
      <Failure error={error} />
      {peers && view === "Subscribers" && <Subscribers hss={hss} pulse={pulse} opened={opened} onOpen={setOpened} onEdit={edit} onChange={beat} />}
      {peers && view === "Traffic" && <Ladder hss={hss} editor={editor} pulse={pulse} empty="No Sh or Cx message has come yet" newestFirst />}
      {peers && view === "Notifications" && <AllNotifications hss={hss} pulse={pulse} />}
      {peers && view === "Peers" && (
        <div class="sheet">
          <Table heads={["Peer", "Connection", "Interfaces", "Pushes owed"]} empty="No peer is connected."
            rows={peers.map((it) => [it.origin_host, it.connected ? `open, ${it.product ?? ""}` : "none", it.interfaces.join(", "), it.owed])} />
        </div>
      )}
    </div>
  );
}

function AllNotifications({ hss, pulse }: { hss: Remote; pulse: number }): VNode {
  const [trail, setTrail] = useState<string[]>([]);
  const after = trail.at(-1) ?? "";
  const { value: page, error } = useFetched(() => hss.notifications(after), [hss, after], pulse);
  const empty = trail.length > 0 || page?.next ? "None on this page." : "No application server has subscribed to anything.";
  return (
    <div class="sheet">
      <Failure error={error} />
      {page && <Notifications list={page.items} empty={empty} />}
      <Pager trail={trail} next={page?.next} turn={setTrail} />
    </div>
  );
}

function TokenForm({ isWrong, onEnter }: { isWrong: boolean; onEnter: (token: string) => void }): VNode {
  const [text, setText] = useState("");
  return (
    <form class="sheet" onSubmit={(event) => { event.preventDefault(); onEnter(text.trim()); }}>
      <p>
        This HSS asks for its token, the value of <code>SHDATA_TOKEN</code>. The page keeps it until it is closed.
      </p>
      <div class="row">
        <input class="grow" type="password" aria-label="Token" autocomplete="off" required pattern="\s*[!-~]+\s*" value={text}
          onInput={(event) => { setText(event.currentTarget.value); }} />
        <button class="primary">Use the token</button>
      </div>
      {isWrong && <Failure error={new Error("That is not the token.")} />}
    </form>
  );
}
