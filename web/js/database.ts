// What the page keeps in IndexedDB. docs/editor.md gives the format.
//
// A version of a document is never changed. An edit adds a version and deletes the one that it started from, so two
// tabs that edit the same version leave two documents, and neither overwrites the other.

/** Where a document came from. */
export interface Origin {
  kind: "example" | "new" | "file" | "link" | "template" | "captured" | "subscriber";
  /** In words. */
  caption?: string;
  /** For a captured document, the key of its capture. For a subscriber's, its place in an HSS, as JSON. */
  place?: string;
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
export const INPUTS = "inputs";
/** The start of the localStorage key of a write that a closing page could not wait for. */
const RESCUED = "shdata.v2.rescued.";

export const result = <T>(request: IDBRequest<T>): Promise<T> =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => { resolve(request.result); };
    request.onerror = () => { reject(request.error ?? new Error("IndexedDB has failed")); };
  });

/** Runs `work` on Web Storage, which a browser may forbid. */
export function ifAllowed<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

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

export async function store(name: string, mode: IDBTransactionMode): Promise<IDBObjectStore> {
  return (await (opening ??= open())).transaction(name, mode).objectStore(name);
}

/** Resolves once the change is committed. */
export async function change(name: string, work: (store: IDBObjectStore) => void): Promise<void> {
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

export async function clear(): Promise<void> {
  for (const { version } of rescued()) dropRescued(version.key);
  for (const name of [VERSIONS, INPUTS]) await change(name, (all) => all.clear());
}

/** Notes a write at once, for the next page to carry out. It throws if there is no room. */
export function rescue(pending: Write): void {
  localStorage.setItem(RESCUED + pending.version.key, JSON.stringify(pending));
}

export function dropRescued(key: string): void {
  ifAllowed(() => { localStorage.removeItem(RESCUED + key); });
}

function rescued(): Write[] {
  const entries = ifAllowed(() => Object.entries<string>(localStorage)) ?? [];
  return entries.filter(([name]) => name.startsWith(RESCUED)).flatMap(([, json]) => ifAllowed(() => JSON.parse(json) as Write) ?? []);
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
