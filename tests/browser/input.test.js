import assert from "node:assert/strict";

import { clear, click, downloaded, drop, follow, pageTest, paste, read, saved, shdata, shows, verdict } from "./harness.js";

const MISTAKES = read("examples/mistakes.xml");
const tab = (page, name) => page.locator(".tabs button", { hasText: name }).click();

pageTest("pasted hex is unwrapped, with a note, and the paste can be had back", async (page) => {
  const hex = Buffer.from(MISTAKES).toString("hex");
  await paste(page, hex);
  await shows(page, ".finding", "read from hex");
  assert.equal(await downloaded(page), MISTAKES);
  await page.locator(".cm-content").press("ControlOrMeta+z");
  await page.getByRole("button", { name: "Unwrap", exact: true }).waitFor();
  assert.equal(await downloaded(page), hex);
  await click(page, "Unwrap");
  assert.equal(await downloaded(page), MISTAKES);
});

pageTest("a cut-off AVP stays invalid after a reload", async (page) => {
  await paste(page, read("tests/fixtures/rules/cut-off-input.hex"));
  await verdict(page, "invalid");
  await page.reload();
  await shows(page, ".finding", "the AVP is cut off");
  await verdict(page, "invalid");
});

pageTest("a log's documents are listed, and a fix goes into a copy", async (page) => {
  await paste(page, "1: <Sh-Data><CSUserState>AssumedIdle</CSUserState></Sh-Data>\n2: <Sh-Data/>");
  await shows(page, ".entry", "document 1invalid");
  await page.locator(".entry").first().click();
  await click(page, "Fix all");
  await follow(page, "Captures");
  await page.locator(".entry").nth(1).click();
  assert.equal((await downloaded(page)).trim(), "<Sh-Data/>");
  await page.locator("[data-document]", { hasText: "Example" }).locator(".name").click();
  await shows(page, ".verdict", "only the first of 2 documents");
  await follow(page, "Captures");
  await page.locator(".entry").first().click();
  assert.match(await downloaded(page), /AssumedIdle/);
  await page.locator("[data-document]", { hasText: "Copy of" }).locator(".name").click();
  assert.match(await downloaded(page), /<CSUserState>2</);
});

pageTest("a quick fix fixes one finding, and the buttons do what the command line does", async (page) => {
  await paste(page, MISTAKES);
  await page.locator(".quick-fix", { hasText: "rename it to SCSCFName" }).click();
  assert.equal(await downloaded(page), MISTAKES.replaceAll("S-CSCFName", "SCSCFName"));
  for (const [button, command] of [["Fix all", ["fix"]], ["Minify", ["fmt", "--minify"]], ["Format", ["fmt"]], ["Anonymise", ["anonymise"]]]) {
    const before = await downloaded(page);
    await click(page, button);
    const after = await downloaded(page);
    assert.notEqual(after, before);
    assert.equal(after, shdata([...command, "-"], before));
  }
  await paste(page, read("examples/repository-data.xml"));
  await click(page, "Anonymise");
  await shows(page, "[role=status]", "Removed the content of ServiceData");
});

pageTest("the meaning stands beside the text and in the hover", async (page) => {
  await tab(page, "Meaning");
  await shows(page, ".tree", "default identity");
  await shows(page, ".sentence", "when the method is REGISTER, send the request to sip:tas.ims.example.org");
  await clear(page);
  await paste(page, read("examples/location.xml"));
  await shows(page, ".tree", "eNB 107187, cell 5");
  await page.locator(".cm-line", { hasText: "APEQEjRWeA==" }).getByText("CellGlobalId").first().hover();
  await shows(page, ".hover", "MCC 001, MNC 01, LAC 4660, cell 22136");
});

pageTest("a file is read in its declared encoding, and downloads in it", async (page) => {
  const start = '<?xml version="1.0" encoding="ISO-8859-2"?>\n<!-- Micha';
  const bytes = Buffer.concat([Buffer.from(start), Buffer.from([0xb3]), Buffer.from(" -->\n<Sh-Data/>\n")]);
  await drop(page, "polish.xml", bytes);
  await shows(page, ".cm-line", "Michał");
  await verdict(page, "valid");
  assert.deepEqual(await saved(page, "Download"), bytes);
  await page.reload();
  await shows(page, ".cm-line", "Michał");
  assert.deepEqual(await saved(page, "Download"), bytes);
});

pageTest("a fragment is wrapped on request, and undo brings it back", async (page) => {
  const fragment = read("examples/sms-criterion.xml");
  await paste(page, fragment);
  await page.locator(".quick-fix", { hasText: "whole" }).click();
  await shows(page, ".cm-line", "{{ PrivateID }}");
  assert.equal(await downloaded(page), shdata(["fix", "--wrap", "-"], fragment));
  await page.locator(".cm-content").press("ControlOrMeta+z");
  assert.equal(await downloaded(page), fragment);
});
