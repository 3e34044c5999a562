// Takes a document from an HSS into the editor, and saves it back.

import type { VNode } from "preact";
import { useState } from "preact/hooks";

import { Conflict, type Editor, type Hss, type Place } from "./hss.ts";
import { Failure, Prose } from "./widgets.tsx";

const EMPTY_SH_DATA = '<?xml version="1.0" encoding="UTF-8"?>\n<Sh-Data>\n</Sh-Data>\n';

interface Taken {
  hss: Hss;
  place: Place;
  revision: number;
  /** As the HSS has it. */
  text: string;
}

/** The editor has one kind of line end, whatever a document came with. */
const isSame = (a: string, b: string): boolean => a.replace(/\r\n?/g, "\n") === b.replace(/\r\n?/g, "\n");

/** Gives the way to begin, and the bar to show. */
export function useEditing(hss: Hss | undefined, editor: Editor, onChange: () => void): [(place: Place) => void, VNode] {
  const [taken, setTaken] = useState<Taken>();
  const [outcome, setOutcome] = useState<{ notes?: string[]; error?: unknown }>({});
  const fail = (error: unknown): void => {
    setOutcome({ error });
  };
  const take = async (place: Place): Promise<void> => {
    if (!hss) return;
    const { revision, subscription } = await hss.detail(place.id);
    const text = place.profile === undefined ? (subscription.sh_data ?? EMPTY_SH_DATA) : subscription.profiles[place.profile - 1];
    if (text === undefined) throw new Error("That profile is gone.");
    editor.open(text);
    setTaken({ hss, place, revision, text });
    setOutcome({});
  };
  const save = async (from: Taken, base?: number): Promise<void> => {
    const text = editor.text ?? "";
    const { revision, warnings } = await from.hss.save(from.place, text, base);
    setTaken({ ...from, revision, text });
    setOutcome({ notes: [`Saved as revision ${String(revision)}.`, ...warnings] });
    onChange();
  };
  const edit = (place: Place): void => void take(place).catch(fail);
  if (!taken || taken.hss !== hss) return [edit, <Failure error={taken ? undefined : outcome.error} />];
  const { id, profile } = taken.place;
  const bar = (
    <div class="sheet editing" role="group" aria-label="Editing">
      <div class="row">
        <p class="grow">
          Editing {profile === undefined ? "the Sh-Data" : `profile ${String(profile)}`} of <strong>{id}</strong>
        </p>
        <button class="primary small" disabled={isSame(editor.text ?? "", taken.text)} onClick={() => void save(taken, taken.revision).catch(fail)}>
          Save to the HSS
        </button>
        <button class="small" onClick={() => { setTaken(undefined); setOutcome({}); }}>
          Close
        </button>
      </div>
      {outcome.notes?.map((note) => <p key={note} role="status"><Prose text={note} /></p>)}
      <Failure error={outcome.error} />
      {outcome.error instanceof Conflict && (
        <div class="row">
          <button class="small" title="Ctrl-Z in the text brings yours back" onClick={edit.bind(null, taken.place)}>
            Open theirs
          </button>
          <button class="small" onClick={() => void save(taken).catch(fail)}>
            Overwrite with mine
          </button>
        </div>
      )}
    </div>
  );
  return [edit, bar];
}
