// The npm package's interface. Reports have the shape of `shdata check --format json`.

import init, { check as checkBytes } from "shdata-npm";

import { wasm } from "#wasm";

/** How to judge a document. */
export interface Options {
  /** From 5 to 18. Without it, the newest release that the document fits. */
  release?: number;
  /** Look only for what an XSD validator refuses. */
  schemaOnly?: boolean;
  /** Also warn of what this S-CSCF would refuse or misread, such as "kamailio". */
  receiver?: string;
}

/** The verdict on one document. */
export interface Report {
  kind: "sh-data" | "cx-profile" | "fragment" | "unknown";
  /** The release that it was judged by. */
  release: number;
  /** The releases that it fits. */
  releases: number[];
  /** Whether it has no error under `release`. */
  valid: boolean;
  diagnostics: Diagnostic[];
  /** The first reason against each release that it does not fit. */
  excluded: { releases: number[]; reason: string; line: number }[];
}

/** One finding. Lines and columns count from 1, columns in characters. */
export interface Diagnostic {
  rule: string;
  layer: "input" | "xml" | "schema" | "spec" | "lint";
  severity: "error" | "warning" | "note";
  message: string;
  help?: string;
  clause: string;
  path: string;
  line: number;
  column: number;
  end_line: number;
  end_column: number;
}

await init({ module_or_path: wasm() });

/**
 * Judges every document in `input`: XML, hex, a log, a Diameter message or a capture.
 * There is always at least one report. It throws only if the arguments are wrong.
 */
export function check(input: string | Uint8Array, options: Options = {}): Report[] {
  const bytes: unknown = typeof input === "string" ? new TextEncoder().encode(input) : input;
  if (!(bytes instanceof Uint8Array)) throw new TypeError("the input must be a string or a Uint8Array");
  return JSON.parse(checkBytes(bytes, options.release?.toString(), options.schemaOnly ?? false, options.receiver)) as Report[];
}
