// What the page keeps in IndexedDB. docs/editor.md gives the format.
//
// A version of a document is never changed. An edit adds a version and deletes the one that it started from, so two
// tabs that edit the same version leave two documents, and neither overwrites the other.

/** Where a document came from. */
export interface Origin {
  kind: "example" | "new" | "file" | "link" | "template" | "captured" | "subscriber";
  /** In words. */
  caption?: string;
  /** For a captured document, its place among those of its input. */
  index?: number;
  /** For a subscriber's document: the HSS, the subscription, and the profile's number unless it is the Sh-Data. */
  place?: { hss: string; id: string; profile?: number };
}

export interface Description {
  /** All versions of a document have the same. */
  id: string;
  opened: number;
  name: string;
  origin: Origin;
  /** 0 if none is chosen. */
  release: number;
  /** The text as it was opened or last saved. */
  base: string;
  /** How the document arrived, which counts in its verdict as long as it has this text. */
  arrival?: { text: string; json: string };
}

export interface Version extends Description {
  key: string;
  /** CodeMirror's state: the text in `doc`, the selection and the history. */
  state: { doc: string };
}

export interface Write {
  version: Version;
  parent: string | undefined;
}

const VERSIONS = "documents";
const INPUTS = "inputs";
/** The start of the localStorage key of a write that a closing page could not wait for. */
const RESCUED = "shdata.v2.rescued.";

const result = <T>(request: IDBRequest<T>): Promise<T> =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => { resolve(request.result); };
    request.onerror = () => { reject(request.error ?? new Error("IndexedDB has failed")); };
  });

let opening: Promise<IDBDatabase> | undefined;

async function open(): Promise<IDBDatabase> {
  const request = indexedDB.open("shdata", 1);
  request.onupgradeneeded = () => {
    request.result.createObjectStore(VERSIONS, { keyPath: "key" });
    request.result.createObjectStore(INPUTS);
  };
  const database = await result(request);
  // A later format, or the user's clearing of the site's data, must not wait for this tab.
  database.onversionchange = database.onclose = () => {
    database.close();
    opening = undefined;
  };
  return database;
}

async function store(name: string, mode: IDBTransactionMode): Promise<IDBObjectStore> {
  return (await (opening ??= open())).transaction(name, mode).objectStore(name);
}

/** Resolves once the change is committed. */
async function change(name: string, work: (store: IDBObjectStore) => void): Promise<void> {
  const opened = await store(name, "readwrite");
  work(opened);
  await new Promise((resolve, reject) => {
    opened.transaction.oncomplete = resolve;
    opened.transaction.onabort = reject;
  });
}

export const write = ({ version, parent }: Write): Promise<void> =>
  change(VERSIONS, (versions) => {
    versions.put(version);
    if (parent !== undefined) versions.delete(parent);
  });

export const remove = (key: string): Promise<void> => change(VERSIONS, (versions) => versions.delete(key));

/** Returns the keys of all versions, and the versions that are not `known`, as they are at one moment. */
export async function read(known: Set<string | undefined>): Promise<[Set<string>, Version[]]> {
  const versions = await store(VERSIONS, "readonly");
  const keys = (await result(versions.getAllKeys())) as string[];
  const fresh = keys.filter((key) => !known.has(key)).map((key) => result(versions.get(key) as IDBRequest<Version>));
  return [new Set(keys), await Promise.all(fresh)];
}

/** Keeps what is no document, such as the last capture. It resolves to whether the browser took it. */
export async function keepInput(name: string, value: unknown): Promise<boolean> {
  try {
    await change(INPUTS, (inputs) => inputs.delete(name));
    if (value !== undefined) await change(INPUTS, (inputs) => inputs.put(value, name));
    return true;
  } catch {
    return false;
  }
}

export const keptInput = (name: string): Promise<unknown> =>
  store(INPUTS, "readonly").then((inputs) => result<unknown>(inputs.get(name))).catch(() => undefined);

export async function clear(): Promise<void> {
  for (const { version } of rescued()) dropRescued(version.key);
  for (const name of [VERSIONS, INPUTS]) await change(name, (all) => all.clear());
}

/** Notes a write at once, for the next page to carry out. It throws if there is no room. */
export function rescue(pending: Write): void {
  localStorage.setItem(RESCUED + pending.version.key, JSON.stringify(pending));
}

export function dropRescued(key: string): void {
  try {
    localStorage.removeItem(RESCUED + key);
  } catch {
    // Where localStorage is forbidden, nothing was rescued.
  }
}

function rescued(): Write[] {
  try {
    return Object.entries<string>(localStorage).filter(([name]) => name.startsWith(RESCUED)).map(([, json]) => JSON.parse(json) as Write);
  } catch {
    return [];
  }
}

export async function writeRescued(): Promise<void> {
  const writes = rescued();
  const replaced = new Set(writes.map(({ parent }) => parent));
  for (const pending of writes) {
    await write(pending);
    dropRescued(pending.version.key);
  }
  for (const { version } of writes.filter((it) => replaced.has(it.version.key))) await remove(version.key);
}
