// Opens a document of an HSS, and saves it back to the place that it came from.

import type { VNode } from "preact";
import { useState } from "preact/hooks";

import { Conflict, type Editor, type Hss, type Place } from "./hss.ts";
import { Failure, Prose } from "./widgets.tsx";

const EMPTY_SH_DATA = '<?xml version="1.0" encoding="UTF-8"?>\n<Sh-Data>\n</Sh-Data>\n';

/** Returns a document as the HSS has it now, with the editor's kind of line end, and its subscription's revision. */
async function fetchDocument(hss: Hss, { id, profile }: Place): Promise<{ text: string; revision: number }> {
  const { revision, subscription } = await hss.detail(id);
  const text = profile === undefined ? (subscription.sh_data ?? EMPTY_SH_DATA) : subscription.profiles[profile - 1];
  if (text === undefined) throw new Error("That profile is gone.");
  return { text: text.replace(/\r\n?/g, "\n"), revision };
}

const inWords = ({ profile }: Place): string => (profile === undefined ? "Sh-Data" : `profile ${String(profile)}`);

/** Gives the way to begin, and the bar to show. `name` tells this HSS from the others. */
export function useEditing(hss: Hss | undefined, name: string, editor: Editor, onChange: () => void): [(place: Place) => void, VNode] {
  const [latest, setLatest] = useState<{ of?: string; notes?: string[]; error?: unknown }>({});
  const { id, origin, base, isUnsaved } = editor.documents.current();
  const outcome = latest.of === id ? latest : {};
  const fail = (error: unknown): void => {
    setLatest({ of: id, error });
  };
  const open = async (from: Hss, place: Place): Promise<void> => {
    const { text } = await fetchDocument(from, place);
    const caption = `${inWords(place)} of ${place.id}, from ${name}`;
    editor.documents.open(text, `${place.id}, ${inWords(place)}`, { kind: "subscriber", caption, place: { hss: name, ...place } }, 0);
    setLatest({});
  };
  const edit = (place: Place): void => void (hss && open(hss, place).catch(fail));
  if (!hss || origin.place?.hss !== name) return [edit, <Failure error={outcome.error} />];
  const place = { id: origin.place.id, profile: origin.place.profile };
  const save = async (mayOverwrite: boolean): Promise<void> => {
    const text = editor.documents.textOf(id);
    if (text === undefined) return;
    // Texts are compared and not revisions: the subscription may have changed elsewhere, or the HSS may be another by now.
    const stored = await fetchDocument(hss, place);
    if (stored.text !== base && !mayOverwrite) throw new Conflict(`Someone has changed this document of \`${place.id}\` since it was opened.`);
    const { revision, warnings } = await hss.save(place, text, stored.revision);
    editor.documents.markSaved(id, text);
    setLatest({ of: id, notes: [`Saved as revision ${String(revision)}.`, ...warnings] });
    onChange();
  };
  const bar = (
    <div class="sheet editing" role="group" aria-label="Editing">
      <div class="row">
        <p class="grow">
          Editing {inWords(place)} of <strong>{place.id}</strong>
        </p>
        <button class="primary small" disabled={!isUnsaved} onClick={() => void save(false).catch(fail)}>
          Save to the HSS
        </button>
      </div>
      {isUnsaved && <ul aria-label="What saving changes">{editor.changes.map((change) => <li key={change}>{change}</li>)}</ul>}
      {!isUnsaved && outcome.notes?.map((note) => <p key={note} role="status"><Prose text={note} /></p>)}
      <Failure error={outcome.error} />
      {outcome.error instanceof Conflict && (
        <div class="row">
          <button class="small" title="Yours stays open" onClick={edit.bind(null, place)}>
            Open theirs
          </button>
          <button class="small" onClick={() => void save(true).catch(fail)}>
            Overwrite with mine
          </button>
        </div>
      )}
    </div>
  );
  return [edit, bar];
}
