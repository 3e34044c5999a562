// The HSS in the page: guided demos, and requests of one's own.

import type { VNode } from "preact";
import { useState } from "preact/hooks";

import { Composer } from "./composer.tsx";
import { useEditing } from "./editing.tsx";
import { Engine } from "./engine.ts";
import type { Editor } from "./hss.ts";
import { Ladder } from "./ladder.tsx";
import { Subscribers } from "./subscribers.tsx";
import { type Tour, TOURS } from "./tours.ts";
import { Choices, Failure, Prose, useFetched } from "./widgets.tsx";

const OWN = "Own requests";
const MODES = [...(Object.keys(TOURS) as (keyof typeof TOURS)[]), OWN] as const;
type Mode = (typeof MODES)[number];

export function Demo({ editor }: { editor: Editor }): VNode {
  const [mode, setMode] = useState<Mode>("AKA registration");
  // Each has an HSS of its own, which stays as it is while another is shown.
  const [visited, setVisited] = useState<Mode[]>([mode]);
  const choose = (next: Mode): void => {
    setMode(next);
    setVisited([...new Set([...visited, next])]);
  };
  return (
    <div class="lab">
      <Choices label="Demo" options={MODES} chosen={mode} choose={choose} />
      {visited.map((it) => (
        <div key={it} hidden={it !== mode}>
          <Stage editor={editor} name={`the demo “${it}”`} tour={it === OWN ? undefined : TOURS[it]} />
        </div>
      ))}
    </div>
  );
}

function Stage({ editor, name, tour }: { editor: Editor; name: string; tour?: Tour }): VNode {
  const [round, setRound] = useState(0);
  const [pulse, setPulse] = useState(0);
  const [view, setView] = useState<"Traffic" | "State">("Traffic");
  const [opened, setOpened] = useState<string | undefined>("alice");
  const { value: engine, error } = useFetched(() => Engine.start(), [round]);
  const beat = (subscription?: unknown): void => {
    setPulse((count) => count + 1);
    if (typeof subscription === "string") setOpened(subscription);
  };
  const [edit, editingBar] = useEditing(engine, name, editor, beat);
  const restart = (
    <button class="small" title="Go back to the example lab" onClick={setRound.bind(null, round + 1)}>
      Start over
    </button>
  );
  if (error !== undefined) return <div class="sheet"><Failure error={error} /><p>{restart}</p></div>;
  if (!engine) return <p class="empty">Starting the HSS…</p>;
  return (
    <>
      {editingBar}
      {tour ? <Guide engine={engine} tour={tour} onChange={beat} /> : <Composer engine={engine} editor={editor} onChange={beat} />}
      <div class="row stage">
        <Choices label="The HSS" options={["Traffic", "State"]} chosen={view} choose={setView} />
        {restart}
      </div>
      {view === "Traffic" ? (
        <Ladder hss={engine} editor={editor} pulse={pulse} empty="Nothing has been sent yet" newestFirst={!tour} />
      ) : (
        <Subscribers hss={engine} pulse={pulse} opened={opened} onOpen={setOpened} onEdit={edit} onChange={beat} />
      )}
    </>
  );
}

function Guide({ engine, tour, onChange }: { engine: Engine; tour: Tour; onChange: () => void }): VNode {
  const [progress, setProgress] = useState<{ done: number; finding?: string; error?: unknown }>({ done: 0 });
  const { done, finding, error } = progress;
  const advance = async (): Promise<void> => {
    setProgress({ done: done + 1, finding: await tour.steps[done]?.run(engine) });
    onChange();
  };
  return (
    <div class="sheet guide">
      <div class="row">
        <strong class="grow">{done === 0 ? `${String(tour.steps.length)} steps` : `Step ${String(done)} of ${String(tour.steps.length)}`}</strong>
        <button class="primary" disabled={done === tour.steps.length} onClick={() => void advance().catch((cause: unknown) => { setProgress({ done, error: cause }); })}>
          Next step
        </button>
      </div>
      <p role="status">
        {tour.steps[done - 1]?.text ?? tour.about} {finding && <Prose text={finding} />}
      </p>
      <Failure error={error} />
    </div>
  );
}
