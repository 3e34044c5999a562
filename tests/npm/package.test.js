// The archive that scripts/build-npm makes, installed in a folder of its own.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";

const target = resolve(process.env.CARGO_TARGET_DIR ?? "target");
const { version } = JSON.parse(readFileSync(join(target, "npm/package.json")));
const cwd = mkdtempSync(join(tmpdir(), "shdata-"));
after(() => rmSync(cwd, { recursive: true }));
writeFileSync(join(cwd, "package.json"), '{ "type": "module" }');
execFileSync("npm", ["install", "--offline", "--no-audit", "--no-fund", join(target, `shdata-${version}.tgz`)], { cwd });
writeFileSync(join(cwd, "user.js"), 'export * from "shdata";');
const { check } = await import(pathToFileURL(join(cwd, "user.js")));

test("the reports are those of the command line", () => {
  const cases = [
    ["examples/volte-profile.xml", { receiver: "kamailio" }, ["--receiver", "kamailio"]],
    ["examples/mistakes.xml", { release: 8, schemaOnly: true }, ["--release", "8", "--schema-only"]],
    ["tests/fixtures/conversation.pcap", undefined, []],
  ];
  for (const [path, options, flags] of cases) {
    const { documents } = JSON.parse(spawnSync(join(target, "debug/shdata"), ["check", "--format", "json", ...flags, path]).stdout);
    for (const document of documents) for (const place of ["source", "origin"]) delete document[place];
    assert.deepEqual(check(readFileSync(path), options), documents, path);
  }
});

test("the example of its README prints what it says", () => {
  const code = /```js\n(.*?)```/s.exec(readFileSync(join(cwd, "node_modules/shdata/README.md"), "utf8"))[1];
  const printed = execFileSync("node", ["--input-type=module", "--eval", code], { cwd, encoding: "utf8" });
  assert.equal(printed, /\/\/ (.*\n)/.exec(code)[1]);
});

test("wrong arguments throw, and the checker goes on working", () => {
  assert.throws(() => check("<Sh-Data/>", { release: 4 }), /5 to 18/);
  assert.throws(() => check("<Sh-Data/>", { receiver: "nobody" }), /kamailio/);
  assert.throws(() => check(null), TypeError);
  assert.deepEqual([check("")[0].valid, check("<Sh-Data/>")[0].valid], [false, true]);
});

test("TypeScript accepts its reports as the declared type, and refuses a wrong option", () => {
  const compile = (code) => {
    writeFileSync(join(cwd, "user.ts"), `import { check, type Report } from "shdata";\n${code}`);
    const flags = ["--noEmit", "--strict", "--module", "nodenext", "--lib", "es2022", "user.ts"];
    return spawnSync(resolve("node_modules/.bin/tsc"), flags, { cwd, encoding: "utf8" }).stdout;
  };
  assert.equal(compile(`const reports: Report[] = ${JSON.stringify(check(readFileSync("examples/mistakes.xml")))};`), "");
  assert.match(compile('check("", { release: "8" });'), /TS2322/);
});
