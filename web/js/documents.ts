// The open documents, each with its own text and history. Every tab of the browser shows the same ones.

import type { EditorState } from "@codemirror/state";

import { LARGE } from "./core.ts";
import * as database from "./database.ts";
import { type Description, ifAllowed, type Origin, type Version, type Write } from "./database.ts";
import { type Editor, revision, serialise } from "./editor.ts";
import { forgetUnwritten } from "./inputs.ts";

interface Entry extends Description {
  state: EditorState;
  /** The key of its stored version. The example that the page starts with has none until it is changed. */
  key?: string;
  isUnsaved: boolean;
  /** Whether it differs from its stored version. */
  needsWrite: boolean;
}

/** The sessionStorage key of the document that this tab shows. */
const SHOWN = "shdata.v2.shown";
/** With a document's id, the sessionStorage key of web/src/views/pending.rs. */
const UNFINISHED = "shdata.v2.unfinished.";
const DRAFT = "shdata.v1.draft";
const DRAFT_RELEASE = "shdata.v1.release";
const WRITE_DELAY_MS = 200;
/** Storing a large text takes longer than a frame. */
const LARGE_WRITE_DELAY_MS = 5000;

const newKey = (): string => crypto.getRandomValues(new Uint32Array(3)).join("-");

export class Documents {
  private entries: Entry[] = [];
  private shown: Entry;
  private timer: number | undefined;
  private readonly pending = new Set<Write>();
  /** Counts this tab's changes to the database, so that a reading from before one is not trusted. */
  private changes = 0;
  private hasFailed = false;
  private readonly otherTabs = new BroadcastChannel("shdata");

  constructor(
    private readonly editor: Editor,
    private readonly example: string,
    /** Told of each change that is no edit, and whether the editor then shows an example as it came. */
    private readonly report: (isExample: boolean) => void,
  ) {
    this.shown = this.exampleEntry();
  }

  /** Shows the stored documents, and says whether a draft of format 1 has become one. */
  async start(): Promise<boolean> {
    await database.writeRescued().catch(() => undefined);
    const draft = await this.migrateDraft();
    await this.follow().catch(() => (this.hasFailed = true));
    if (draft && this.entries.length === 0) this.entries.push(this.restore(draft));
    const id = draft?.id ?? ifAllowed(() => sessionStorage.getItem(SHOWN));
    this.display(this.entries.find((it) => it.id === id) ?? this.entries.at(-1));
    this.listen();
    return draft !== undefined;
  }

  private listen(): void {
    this.editor.onEdit = (state) => {
      this.shown.state = state;
      this.touch(this.shown);
    };
    const catchUp = (): void => void this.catchUp().catch(() => undefined);
    this.otherTabs.onmessage = catchUp;
    // A tab that was frozen has missed its messages, and one that has closed has sent none.
    window.addEventListener("focus", catchUp);
    window.addEventListener("beforeunload", (event) => {
      if (!this.rescue()) event.preventDefault();
    });
    window.addEventListener("pagehide", () => this.rescue());
    window.addEventListener("paste", (event) => { this.pasteAsNew(event); }, true);
  }

  private async catchUp(): Promise<void> {
    await database.writeRescued();
    if (await this.follow()) this.display(this.shown);
  }

  /** The draft stays where it is until its document is stored. */
  private async migrateDraft(): Promise<Version | undefined> {
    const [doc, release] = [DRAFT, DRAFT_RELEASE].map((key) => ifAllowed(() => localStorage.getItem(key)));
    if (typeof doc !== "string") return undefined;
    const entry = { ...this.create(doc, "Draft", { kind: "new" }), base: "", release: Number(release) || 0 };
    const version = this.versionOf(entry);
    await database.write({ version, parent: undefined }).then(
      () => { for (const key of [DRAFT, DRAFT_RELEASE]) localStorage.removeItem(key); },
      () => undefined,
    );
    return version;
  }

  private create(text: string, name: string, origin: Origin): Entry {
    const state = this.editor.createState({ doc: text }, origin.kind === "captured");
    const opened = Math.max(Date.now(), (this.entries.at(-1)?.opened ?? 0) + 1);
    return { id: newKey(), opened, name, origin, release: 0, base: state.doc.toString(), state, isUnsaved: false, needsWrite: false };
  }

  private exampleEntry(): Entry {
    return { ...this.create(this.example, "Example", { kind: "example" }), opened: 0 };
  }

  private restore({ state, ...rest }: Version): Entry {
    const restored = this.editor.createState(state, rest.origin.kind === "captured");
    return { ...rest, state: restored, isUnsaved: state.doc !== rest.base, needsWrite: false };
  }

  private versionOf({ id, opened, name, origin, release, base, arrival, state }: Entry): Version {
    return { key: newKey(), id, opened, name, origin, release, base, arrival, state: serialise(state) };
  }

  /** Takes over what other tabs have stored, and says whether that was anything. */
  private async follow(): Promise<boolean> {
    const changes = this.changes;
    const [keys, fresh] = await database.read(new Set(this.entries.map((it) => it.key)));
    if (changes !== this.changes) return this.follow();
    const gone = this.entries.filter((it) => it.key !== undefined && !keys.has(it.key) && !it.needsWrite && !this.isBeingWritten(it));
    this.entries = this.entries.filter((it) => !gone.includes(it));
    for (const version of fresh.filter(({ key }) => this.entries.every((it) => it.key !== key))) {
      const entry = this.restore(version);
      if (this.entries.some((it) => it.id === entry.id)) {
        // Two tabs have changed one version. This tab keeps its own under the old name.
        Object.assign(entry, { id: `${entry.id}+${version.key}`, name: `${entry.name} (from another tab)` });
      } else if (entry.id === this.shown.id) {
        this.shown = entry;
      }
      this.entries.push(entry);
    }
    this.entries.sort((a, b) => a.opened - b.opened);
    return gone.length + fresh.length > 0;
  }

  private isBeingWritten(entry: Entry): boolean {
    return [...this.pending].some(({ version }) => version.key === entry.key);
  }

  /** Puts a document into the editor: this one if it is open, or else the last, or else the example. */
  private display(entry: Entry | undefined): void {
    if (this.entries.length === 0) this.entries.push(this.exampleEntry());
    this.shown = this.entries.find((it) => it === entry) ?? this.entries.at(-1) ?? this.shown;
    this.editor.show(this.shown.state);
    ifAllowed(() => { sessionStorage.setItem(SHOWN, this.shown.id); });
    this.switched();
  }

  private switched(): void {
    this.report(this.shown.origin.kind === "example" && !this.shown.isUnsaved);
  }

  private touch(entry: Entry): void {
    const { doc } = entry.state;
    entry.isUnsaved = doc.length !== entry.base.length || doc.toString() !== entry.base;
    entry.needsWrite = true;
    this.timer ??= window.setTimeout(() => { this.writeAll(); }, doc.length > LARGE ? LARGE_WRITE_DELAY_MS : WRITE_DELAY_MS);
  }

  private writeAll(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    for (const entry of this.entries.filter((it) => it.needsWrite)) void this.write(entry);
  }

  private async write(entry: Entry): Promise<void> {
    const pending = { version: this.versionOf(entry), parent: entry.key };
    Object.assign(entry, { key: pending.version.key, needsWrite: false });
    this.pending.add(pending);
    const isStored = await this.change(database.write(pending));
    this.pending.delete(pending);
    database.dropRescued(pending.version.key);
    if (!isStored && entry.key === pending.version.key) Object.assign(entry, { key: pending.parent, needsWrite: true });
    const hasFailed = !isStored || (this.hasFailed && this.entries.some((it) => it.needsWrite && it !== entry));
    if (hasFailed !== this.hasFailed) {
      this.hasFailed = hasFailed;
      this.switched();
    }
  }

  private async change(work: Promise<void>): Promise<boolean> {
    this.changes += 1;
    const isDone = await work.then(() => true, () => false);
    this.otherTabs.postMessage(null);
    return isDone;
  }

  /** IndexedDB does not finish for a page that is closing, but localStorage does. Says whether nothing will be lost. */
  private rescue(): boolean {
    this.writeAll();
    return !this.hasFailed && ifAllowed(() => { this.pending.forEach(database.rescue); return true; }) === true;
  }

  /** A paste is a new document unless it goes into a field, or into a text that the user works on. */
  private pasteAsNew(event: ClipboardEvent): void {
    const text = event.clipboardData?.getData("text/plain");
    const { origin, isUnsaved, key } = this.shown;
    const isUntouched = origin.kind === "captured" || (origin.kind === "example" && !isUnsaved && key === undefined && !this.shown.needsWrite);
    const field = event.target instanceof Element ? event.target.closest("input, textarea, .cm-content") : null;
    if (!text || (field && !(isUntouched && field.matches(".cm-content")))) return;
    event.preventDefault();
    event.stopPropagation();
    this.open("", "Pasted", { kind: "new" }, 0);
    this.editor.paste(text);
  }

  /** Opens a document beside the others. If it is open already and holds no other text, that one is shown. */
  open(text: string, name: string, origin: Origin, release: number, arrival?: string): void {
    const entry = { ...this.create(text, name, origin), release };
    const stem = (it: string): string => it.replace(/ \(\d+\)$/, "");
    const isSame = (it: Entry): boolean =>
      stem(it.name) === stem(name) && it.base === entry.base && JSON.stringify(it.origin) === JSON.stringify(origin) &&
      (origin.kind === "subscriber" || (!it.isUnsaved && it.release === release && it.arrival?.json === arrival));
    const known = this.entries.find(isSame);
    if (!known) {
      for (let number = 2; this.entries.some((it) => it.name === entry.name); number++) entry.name = `${name} (${String(number)})`;
      if (arrival !== undefined) entry.arrival = { text: entry.base, json: arrival };
      this.entries.push(entry);
      void this.write(entry);
    }
    this.display(known ?? entry);
  }

  show(id: string): void {
    this.display(this.entries.find((it) => it.id === id));
  }

  close(id: string): void {
    const index = this.entries.findIndex((it) => it.id === id);
    const entry = this.entries[index];
    if (!entry || (entry.isUnsaved && !confirm(`Close ${entry.name}? Its changes are not saved anywhere else.`))) return;
    this.entries.splice(index, 1);
    ifAllowed(() => { sessionStorage.removeItem(UNFINISHED + id); });
    if (entry.key !== undefined) void this.change(database.remove(entry.key));
    this.display(entry === this.shown ? this.entries[index] : this.shown);
  }

  /** Removes all that the page has stored, after asking. Says what has happened. */
  async forgetAll(): Promise<"declined" | "forgotten" | "failed"> {
    const unsaved = this.entries.filter((it) => it.isUnsaved).map((it) => it.name);
    const losses = unsaved.length > 0 ? `, also the unsaved changes of ${unsaved.join(", ")}` : "";
    if (!confirm(`Forget every document and capture, and the demo's lab${losses}?`)) return "declined";
    this.entries = [];
    forgetUnwritten();
    ifAllowed(() => { for (const key of Object.keys(sessionStorage).filter((it) => it.startsWith("shdata."))) sessionStorage.removeItem(key); });
    ifAllowed(() => { for (const key of [DRAFT, DRAFT_RELEASE]) localStorage.removeItem(key); });
    this.display(undefined);
    return (await this.change(database.clear())) ? "forgotten" : "failed";
  }

  /** What the Rust side shows; web/src/documents.rs has the same shape. */
  list(): unknown {
    const all = this.entries.map(({ id, name, origin, release, isUnsaved }) => ({ id, name, origin, release, is_unsaved: isUnsaved }));
    return { all, shown: this.entries.indexOf(this.shown), cannot_store: this.hasFailed };
  }

  textOf(id: string): string | undefined {
    return this.entries.find((it) => it.id === id)?.state.doc.toString();
  }

  base(): string {
    return this.shown.base;
  }

  /** How the shown document arrived, if it has not been edited since. */
  arrival(): string | undefined {
    const { arrival, state } = this.shown;
    return arrival?.text.length === state.doc.length && arrival.text === state.doc.toString() ? arrival.json : undefined;
  }

  setArrival(json: string | undefined): void {
    this.shown.arrival = json === undefined ? undefined : { text: this.shown.state.doc.toString(), json };
    this.touch(this.shown);
  }

  setRelease(release: number): void {
    this.shown.release = release;
    this.touch(this.shown);
  }

  /** Notes that a document's origin has taken the text `sent`, and now has `stored`. Later edits stay. */
  markSaved(id: string, sent: string, stored: string): void {
    for (const entry of this.entries.filter((it) => it.id === id)) {
      if (sent !== stored && entry.state.doc.toString() === sent) entry.state = entry.state.update(revision(sent, stored, false)).state;
      entry.base = stored;
      this.touch(entry);
    }
    this.display(this.shown);
  }
}
