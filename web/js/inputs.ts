// What the page keeps besides its documents: captures, tables, XSDs and the steps of the demo.

import { change, INPUTS, result, store } from "./database.ts";

/** What is being written, or what the browser has refused. It lasts until the page is closed. */
const unwritten = new Map<string, unknown>();

/** Keeps a value, or without one removes it. It can be read back at once. Resolves to whether the browser took it. */
export async function keepInput(name: string, value: unknown): Promise<boolean> {
  unwritten.set(name, value);
  try {
    // If there is no room for the new value, the old one must not come back after a reload.
    await change(INPUTS, (inputs) => inputs.delete(name));
    if (value !== undefined && unwritten.get(name) === value) await change(INPUTS, (inputs) => inputs.put(value, name));
    if (unwritten.get(name) === value) unwritten.delete(name);
    return true;
  } catch {
    return false;
  }
}

export async function keptInput(name: string): Promise<unknown> {
  if (unwritten.has(name)) return unwritten.get(name);
  return store(INPUTS, "readonly").then((inputs) => result<unknown>(inputs.get(name))).catch(() => undefined);
}

/** The names that begin with `prefix`, in order. */
export async function keptNames(prefix: string): Promise<string[]> {
  const earlier = [...unwritten];
  const stored = await store(INPUTS, "readonly").then((inputs) => result(inputs.getAllKeys())).catch(() => []);
  const all = new Map<string, unknown>([...stored.map((name) => [name as string, true] as const), ...earlier, ...unwritten]);
  return [...all.keys()].filter((name) => name.startsWith(prefix) && all.get(name) !== undefined).sort();
}

export function forgetUnwritten(): void {
  unwritten.clear();
}
