// Usage: node web/publish.js FROM TO. Copies the page's files, each large one with a Brotli copy beside it.

import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { brotliCompressSync } from "node:zlib";

const [from, to] = process.argv.slice(2);
mkdirSync(to, { recursive: true });
const names = readdirSync(from);
for (const name of readdirSync(to)) {
  if (!name.startsWith(".") && !names.includes(name.replace(/\.br$/, ""))) rmSync(join(to, name));
}
for (const name of names) {
  const [content, path] = [readFileSync(join(from, name)), join(to, name)];
  // Only what changed is written, so that cargo does not rebuild for nothing.
  if (existsSync(path) && content.equals(readFileSync(path))) continue;
  if (/\.(css|js|wasm)$/.test(name)) writeFileSync(`${path}.br`, brotliCompressSync(content));
  writeFileSync(path, content);
}
