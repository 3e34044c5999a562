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
const { check, open, Document, DocumentError, Pseudonyms } = await import(pathToFileURL(join(cwd, "user.js")));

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

test("the examples of its README print what they say", () => {
  const examples = [...readFileSync(join(cwd, "node_modules/shdata/README.md"), "utf8").matchAll(/```js\n(.*?)```/gs)];
  assert.equal(examples.length, 3);
  for (const [, code] of examples) {
    const printed = execFileSync("node", ["--input-type=module", "--eval", code], { cwd, encoding: "utf8" });
    assert.equal(printed, /\/\/ (.*\n)/.exec(code)[1]);
  }
});

test("a document's methods give what the command line prints", () => {
  const shdata = (...args) => spawnSync(join(target, "debug/shdata"), args, { encoding: "utf8" }).stdout;
  const [faulty, profile, other] = ["mistakes", "volte-profile", "wildcarded-psi"].map((name) => `examples/${name}.xml`);
  const opened = (path) => open(readFileSync(path))[0];
  assert.equal(opened(faulty).fix().text, shdata("fix", faulty));
  assert.equal(opened(faulty).fix({ unsafe: true, release: 8 }).text, shdata("fix", "--unsafe", "--release", "8", faulty));
  assert.equal(opened(profile).format({ minify: true }), shdata("fmt", "--minify", profile));
  assert.equal(opened(profile).convert(5).text, shdata("convert", "--release", "5", "--allow-loss", profile));
  assert.equal(opened(profile).anonymise().text, shdata("anonymise", profile));
  assert.deepEqual(opened(profile).explain(), JSON.parse(shdata("explain", "--format", "json", profile)).documents[0].entries);
  assert.deepEqual(opened(profile).compare(opened(other)), JSON.parse(shdata("diff", "--format", "json", profile, other)).differences);
  assert.match(opened("tests/fixtures/conversation.pcap").origin, /^frame \d+, UDA$/);
});

test("the edits of a fix count as JavaScript's strings do", () => {
  const document = new Document("<Sh-Data><!-- é😀 --><CSUserStaet>1</CSUserStaet></Sh-Data>");
  const [diagnostic] = document.check().diagnostics;
  const apply = (text, edit) => text.slice(0, edit.start) + edit.text + text.slice(edit.end);
  assert.equal(document.edits(diagnostic).reduceRight(apply, document.text), document.text.replaceAll("Staet", "State"));
  assert.throws(() => new Document("<Sh-Data/>").edits(diagnostic), { kind: "no-fix" });
});

test("documents that share pseudonyms keep their users apart, and their encoding is kept", () => {
  const pseudonyms = new Pseudonyms();
  const identity = (user) => new Document(`<PublicIdentity><Identity>sip:${user}@example.org</Identity></PublicIdentity>`);
  const users = ["ann", "bob", "ann"].map((user) => /sip:(\w+)/.exec(identity(user).anonymise(pseudonyms).text)[1]);
  assert.deepEqual(users, ["name1", "name2", "name1"]);
  const file = Buffer.from("<?xml version='1.0' encoding='ISO-8859-2'?><!-- Micha\xB3 --><Sh-Data/>", "latin1");
  const [document] = open(file);
  assert.match(document.text, /Michał/);
  assert.deepEqual(Buffer.from(document.withText(document.text).toBytes()), file);
});

test("a refusal is a DocumentError with a kind", () => {
  assert.throws(() => open("nothing")[0].fix(), DocumentError);
  assert.throws(() => open(readFileSync("tests/fixtures/rules/cut-off-input.hex"))[0].anonymise(), { kind: "cut-off" });
  assert.throws(() => new Document("<Sh-Data/>").compare(new Document("<html/>")), { kind: "unknown-kind", message: /second/ });
  assert.throws(() => new Document(new Uint8Array()), TypeError);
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
