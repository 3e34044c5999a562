import assert from "node:assert/strict";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";

import { clear, click, downloaded, drop, inProject, pageTest, paste, shdata, shows, verdict } from "./harness.js";

const FAULTY = "<Sh-Data><CSUserState>7</CSUserState></Sh-Data>";

pageTest("typing a faulty document shows the finding, and correcting it shows valid", async (page) => {
  await clear(page);
  await page.keyboard.type(FAULTY);
  await shows(page, ".finding", "CSUserState cannot be 7; expected 0 (CAMELBusy)");
  await verdict(page, "invalid");
  await page.waitForFunction(() => document.querySelectorAll(".finding").length === 1);
  assert.equal(await page.locator(".cm-lintRange-error").innerText(), "7");
  await page.locator(".finding").click();
  await page.keyboard.type("2");
  await verdict(page, "valid");
  assert.equal(await downloaded(page), FAULTY.replace("7", "2"));
});

pageTest("a finding keeps its place after characters of several bytes", async (page) => {
  await paste(page, `<!-- é😀 -->${FAULTY}`);
  await page.locator(".finding").click();
  assert.equal(await page.evaluate(() => getSelection().toString()), "7");
});

pageTest("every example gives the command line's findings", async (page) => {
  const seen = new Set();
  for (let index = 1; index < (await page.getByLabel("Examples").locator("option").count()); index++) {
    await page.getByLabel("Examples").selectOption({ index });
    await page.locator('[data-document][aria-current="true"]').and(page.locator("[data-document]").nth(index)).waitFor();
    const text = await downloaded(page);
    const [report] = JSON.parse(shdata(["check", "--format", "json", "-"], text)).documents;
    await verdict(page, report.valid ? "valid" : "invalid");
    const expected = report.diagnostics.map((it) => `${it.severity} · line ${it.line}:${it.column} · ${it.rule} · ${it.clause}`);
    assert.deepEqual(await page.locator(".finding .where").allInnerTexts(), expected);
    assert.deepEqual(await page.locator(".strip .fits").allInnerTexts(), report.releases.map(String));
    seen.add(text);
  }
  assert.equal(seen.size, readdirSync(inProject("examples")).filter((name) => name.endsWith(".xml")).length);
});

pageTest("the picker and the strip choose the release", async (page) => {
  await page.getByLabel("Release", { exact: true }).selectOption("7");
  await shows(page, ".finding", "arrived in Release 8; a Release 7 receiver ignores it");
  await page.locator(".strip").getByRole("button", { name: "9", exact: true }).click();
  await shows(page, ".verdict", "Release 9 · 0 errors, 0 warnings");
  assert.equal(await page.getByLabel("Release", { exact: true }).inputValue(), "9");
});

pageTest("completion offers what is allowed, with its wrappers, and then the values", async (page) => {
  await paste(page, "<Sh-Data><CSUserState>1</CSUserState></Sh-Data>");
  for (let step = 0; step < "</Sh-Data>".length; step++) await page.keyboard.press("ArrowLeft");
  await page.keyboard.type("<");
  await shows(page, ".cm-completionLabel", "PSUserState");
  assert.ok(!(await page.locator(".cm-completionLabel").allInnerTexts()).includes("PublicIdentifiers"));
  await page.locator(".cm-completionLabel", { hasText: "EPSUserState" }).click();
  await page.locator(".cm-completionDetail", { hasText: "Detached" }).click();
  await verdict(page, "valid");
  assert.match(await downloaded(page), /(<Extension>\s*){4}<EPSUserState>0<\/EPSUserState>/);
});

pageTest("hover gives meaning, releases and clause", async (page) => {
  await page.getByText("DefaultHandling").first().hover();
  await shows(page, ".hover", "SESSION_CONTINUED");
  await shows(page, ".hover", "Releases 5 to 18 · TS 29.228 annex B.2.2");
});

pageTest("files open and drop; a binary one leaves the text alone", async (page) => {
  await page.locator(".toolbar input[type=file]").setInputFiles(inProject("examples/mistakes.xml"));
  await verdict(page, "invalid");
  await drop(page, "wide.xml", Buffer.from("\ufeff<Sh-Data/>", "utf16le"));
  await verdict(page, "valid");
  await drop(page, "image.png", [0x89, 0x50, 0x4e, 0x47, 0, 0, 0, 1, 2, 3]);
  await shows(page, "[role=status]", /image\.png.*binary/);
  await click(page, "Copy");
  await shows(page, "[role=status]", "Copied");
  assert.equal(await page.evaluate(() => navigator.clipboard.readText()), "<Sh-Data/>");
});

pageTest("markup in a value stays text", async (page) => {
  await paste(page, "<Sh-Data><CSUserState>&lt;img src=x onerror=alert(1)></CSUserState></Sh-Data>");
  await shows(page, ".finding", "<img src=x onerror=alert(1)>");
  await page.locator(".cm-lintRange-error").first().hover();
  await shows(page, ".cm-diagnostic", "<img src=x");
  assert.equal(await page.locator("img[src=x]").count(), 0);
});

pageTest("the keyboard leads out of the editor to the findings", async (page) => {
  await paste(page, FAULTY);
  for (let step = 0; step < 30 && !(await page.locator(".finding:focus").count()); step++) await page.keyboard.press("Tab");
  await page.keyboard.press("Enter");
  await page.keyboard.type("0");
  await verdict(page, "valid");
});

pageTest(
  "the theme follows the system until it is switched",
  async (page) => {
    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    assert.equal(await background(), "rgb(20, 23, 28)");
    await click(page, "Theme");
    await page.reload();
    await verdict(page, "valid");
    assert.equal(await background(), "rgb(246, 247, 249)");
  },
  { colorScheme: "dark" },
);

pageTest("the built files work from a plain server under any base path", async (page) => {
  const types = { html: "text/html", js: "text/javascript", css: "text/css", wasm: "application/wasm", svg: "image/svg+xml" };
  const server = createServer((request, response) => {
    const name = /^\/tools\/ims\/([\w.-]*)$/.exec(request.url)?.[1];
    if (name === undefined) return response.writeHead(404).end();
    const file = name || "index.html";
    response.writeHead(200, { "content-type": types[file.split(".").pop()] }).end(readFileSync(inProject(`dist/${file}`)));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  try {
    await page.goto(`http://127.0.0.1:${server.address().port}/tools/ims/`);
    await verdict(page, "valid");
    await paste(page, FAULTY);
    await verdict(page, "invalid");
  } finally {
    server.close();
    server.closeAllConnections();
  }
});
