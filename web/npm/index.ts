// The npm package's interface. Reports have the shape of `shdata check --format json`.

import init, * as core from "shdata-npm";

import { wasm } from "#wasm";

/** How to judge a document. */
export interface Options {
  /** The release to check by. Without it, the newest release that the document fits. */
  release?: number;
  /** Look only for what an XSD validator refuses. */
  schemaOnly?: boolean;
  /** Also warn of what this S-CSCF would refuse or misread, such as "kamailio". */
  receiver?: string;
  /** Do not check the telephony services inside `ServiceData`. */
  opaqueServiceData?: boolean;
}

/** The verdict on one document. */
export interface Report {
  kind: "sh-data" | "cx-profile" | "service-data" | "fragment" | "unknown";
  /** The release that it was judged by. */
  release: number;
  /** The releases that it fits. */
  releases: number[];
  /** Whether it has no error under `release`. */
  valid: boolean;
  diagnostics: Diagnostic[];
  /** The first reason against each release that it does not fit. */
  excluded: { releases: number[]; reason: string; line: number }[];
  /** How many `ServiceData` payloads were not checked, or only in part. `valid` says nothing about them. */
  unchecked_payloads?: number;
}

/** One finding. Lines and columns count from 1, columns in characters. */
export interface Diagnostic {
  rule: string;
  layer: "input" | "xml" | "schema" | "spec" | "lint" | "service";
  severity: "error" | "warning" | "note";
  message: string;
  help?: string;
  clause: string;
  path: string;
  line: number;
  column: number;
  end_line: number;
  end_column: number;
  /** What would correct it. A safe fix drops no value and invents none. `Document.edits` gives the changes. */
  fix?: { title: string; safe: boolean };
}

/** A change to a document's text. `start` and `end` are indices as `String.slice` takes them. */
export interface TextEdit {
  start: number;
  end: number;
  text: string;
}

/** One element, explained. */
export interface Entry {
  name: string;
  /** As it is written. */
  value?: string;
  meaning?: string;
  /** Content that is not explained, as indented XML. */
  xml?: string;
  children?: Entry[];
}

export interface Fixed {
  text: string;
  /** For each fix, what was wrong and what was done. */
  applied: string[];
  /** There was too much to do in one call, so the result should be fixed again. */
  stopped_early: boolean;
}

export interface Converted {
  text: string;
  /** What the release cannot express. All of it is missing from `text`. */
  losses: string[];
}

export interface Anonymised {
  text: string;
  /** How many values were replaced. */
  replaced: number;
  /** What was not understood and was therefore removed. */
  removed: string[];
  /** What a person must still look at before sharing the text. */
  remarks: string[];
}

/** One thing that differs between two documents. A side is null if that document lacks the element. */
export interface Difference {
  place: string;
  before: string | null;
  after: string | null;
}

/** Later versions may add kinds. */
export type ErrorKind =
  | "no-document"
  | "cut-off"
  | "undecodable"
  | "not-well-formed"
  | "unknown-kind"
  | "invalid"
  | "no-fix"
  | "too-large";

/** Why a document could not be changed or compared. */
export class DocumentError extends Error {
  override readonly name = "DocumentError";
  readonly kind: ErrorKind;

  constructor(kind: ErrorKind, message: string) {
    super(message);
    this.kind = kind;
  }
}

await init({ module_or_path: wasm() });

function bytesOf(input: string | Uint8Array): Uint8Array {
  const bytes: unknown = typeof input === "string" ? new TextEncoder().encode(input) : input;
  if (!(bytes instanceof Uint8Array)) throw new TypeError("the input must be a string or a Uint8Array");
  return bytes;
}

function requireString(text: unknown): string {
  if (typeof text !== "string") throw new TypeError("the text must be a string; open() takes bytes");
  return text;
}

const settings = (options: Options): core.Settings =>
  new core.Settings(options.release?.toString(), options.schemaOnly ?? false, options.receiver, options.opaqueServiceData ?? false);

/** The value in the JSON of a Rust `Result`. Throws its error. */
function unwrap(json: string): unknown {
  const result = JSON.parse(json) as { Ok: unknown } | { Err: { kind: ErrorKind; message: string } };
  if ("Err" in result) throw new DocumentError(result.Err.kind, result.Err.message);
  return result.Ok;
}

/**
 * Checks every document in `input`: XML, hex, a log, a Diameter message or a capture.
 * There is always at least one report. It throws only if the arguments are wrong.
 */
export function check(input: string | Uint8Array, options: Options = {}): Report[] {
  return JSON.parse(core.check(bytesOf(input), settings(options))) as Report[];
}

/**
 * Finds every document in `input`, which is read as `check` reads it.
 * An input without a document gives one whose report says why, and which cannot be changed.
 */
export function open(input: string | Uint8Array): Document[] {
  return core.open(bytesOf(input)).map(wrap);
}

let wrap: (inner: core.Document) => Document;
let innerOf: (pseudonyms: Pseudonyms) => core.Pseudonyms;

/** The replacements given out so far. Documents that share one get the same pseudonym for the same value. */
export class Pseudonyms {
  readonly #inner = new core.Pseudonyms();

  static {
    innerOf = (pseudonyms) => pseudonyms.#inner;
  }
}

/** One document. No method changes it; those that can be refused throw a `DocumentError`. */
export class Document {
  #inner: core.Document;

  static {
    wrap = (inner) => {
      const document = new Document("");
      document.#inner.free();
      document.#inner = inner;
      return document;
    };
  }

  /** Takes `text` as XML, without looking for a document inside it as `open` does. */
  constructor(text: string) {
    this.#inner = new core.Document(requireString(text));
  }

  /** The XML, decoded and unwrapped. Diagnostics and edits count in this text. */
  get text(): string {
    return this.#inner.text();
  }

  /** Which of an input's documents this is, such as "frame 25, SAA". */
  get origin(): string | undefined {
    return this.#inner.origin();
  }

  /** The same document with another text, such as the result of a fix. It keeps its origin and encoding. */
  withText(text: string): Document {
    return wrap(this.#inner.with_text(requireString(text)));
  }

  /** The text in the encoding that it declares. Use this to save it. */
  toBytes(): Uint8Array {
    return this.#inner.to_bytes();
  }

  check(options: Options = {}): Report {
    return JSON.parse(this.#inner.check(settings(options))) as Report;
  }

  /** Says what the document means, as far as it can be read. It does not say whether the document is valid. */
  explain(): Entry[] {
    return JSON.parse(this.#inner.explain()) as Entry[];
  }

  /** The edits of the fix of a diagnostic that `check` gave for the same options. They are in the order of the text. */
  edits(diagnostic: Diagnostic, options: Options = {}): TextEdit[] {
    return unwrap(this.#inner.edits(JSON.stringify(diagnostic), settings(options))) as TextEdit[];
  }

  /** Applies the safe fixes until none is left. `unsafe` adds those that drop a value or guess at one. */
  fix(options: Options & { unsafe?: boolean } = {}): Fixed {
    return unwrap(this.#inner.fix(settings(options), options.unsafe ?? false)) as Fixed;
  }

  /** The text indented, or on one line. Only the white space between elements changes. */
  format(options: { minify?: boolean } = {}): string {
    return unwrap(this.#inner.format(options.minify ?? false)) as string;
  }

  /** Rewrites the document for another release. What that release cannot express is dropped, and listed in `losses`. */
  convert(release: number): Converted {
    return unwrap(this.#inner.convert(String(release))) as Converted;
  }

  /**
   * Replaces identities, numbers, addresses and locations. `ServiceData` that holds no known service is emptied, unless
   * `keepServiceData` is set. Read `remarks` before sharing the result.
   */
  anonymise(pseudonyms: Pseudonyms = new Pseudonyms(), options: { keepServiceData?: boolean } = {}): Anonymised {
    return unwrap(this.#inner.anonymise(innerOf(pseudonyms), options.keepServiceData ?? false)) as Anonymised;
  }

  /** What `after` means differently. Layout, comments, wrappers and the way that a value is written do not count. */
  compare(after: Document): Difference[] {
    return unwrap(this.#inner.compare(after.#inner)) as Difference[];
  }
}
