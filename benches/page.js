// Usage: node benches/page.js TARGET_DIR. The checker and the editor in Chromium; scripts/bench prepares the files.

import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { join } from "node:path";

import { chromium } from "playwright-core";

import { largeCapture } from "../tests/browser/large-capture.js";

const inputs = join(process.argv[2], "tmp/bench");
const FOLDERS = { dist: "dist", npm: join(process.argv[2], "npm"), peer: "node_modules/libxml2-wasm/lib" };
const TYPES = { html: "text/html", js: "text/javascript", mjs: "text/javascript", css: "text/css", wasm: "application/wasm" };

const server = createServer(({ url }, response) => {
  const [, folder, name] = /^\/(\w+)\/([\w.-]+)$/.exec(url) ?? [];
  readFile(join(FOLDERS[folder] ?? "missing", name ?? "")).then(
    (content) => response.writeHead(200, { "Content-Type": TYPES[name.split(".").pop()] ?? "text/plain" }).end(content),
    () => response.writeHead(404).end(),
  );
});
await once(server.listen(0, "127.0.0.1"), "listening");
const find = "command -v chromium || command -v chromium-browser || command -v google-chrome";
const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? execFileSync("sh", ["-c", find], { encoding: "utf8" }).trim() });

const rank = (times, share) => times.toSorted((a, b) => a - b)[Math.ceil(times.length * share) - 1];
const spread = (times) => `median ${rank(times, 0.5).toFixed(1)} ms, p95 ${rank(times, 0.95).toFixed(1)} ms, longest ${rank(times, 1).toFixed(0)} ms`;

async function editor(name) {
  const page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${server.address().port}/dist/index.html`);
  await page.locator("[data-verdict]").waitFor();
  if (!name) return page;
  await open(page, name);
  await page.locator('[data-document][aria-current="true"]', { hasText: name }).waitFor();
  await page.locator(".cm-line", { hasText: "<Priority>1<" }).getByText("1", { exact: false }).first().click();
  await page.keyboard.press("End");
  for (let step = 0; step < "</Priority>".length; step++) await page.keyboard.press("ArrowLeft");
  return page;
}

const open = (page, name) => page.locator(".toolbar input[type=file]").setInputFiles(join(inputs, name));

async function againstLibxml2() {
  const read = (name) => readFile(join(inputs, name), "utf8");
  const [xsd, texts] = [await read("cx.xsd"), []];
  for (const name of readdirSync(join(inputs, "profiles"))) texts.push(await read(`profiles/${name}`));
  const page = await editor();
  const [theirs, ours] = await page.evaluate(async ({ xsd, texts }) => {
    const [{ check }, { XmlDocument, XsdValidator }] = await Promise.all([import("/npm/browser.js"), import("/peer/index.mjs")]);
    const validator = XsdValidator.fromDoc(XmlDocument.fromString(xsd));
    const documents = texts.map((text) => new TextEncoder().encode(text));
    const libxml2 = (bytes) => {
      const document = XmlDocument.fromBuffer(bytes);
      validator.validate(document);
      document.dispose();
    };
    const shdata = (bytes) => {
      if (!check(bytes)[0].valid) throw new Error("a profile is invalid");
    };
    const times = [[], []];
    for (let round = 0; round < 7; round++) {
      [libxml2, shdata].forEach((judge, side) => {
        const start = performance.now();
        documents.forEach(judge);
        times[side].push(performance.now() - start);
      });
    }
    return times;
  }, { xsd, texts }).then((times) => times.map((it) => rank(it, 0.5)));
  console.log(`${texts.length} profiles: libxml2-wasm ${theirs.toFixed(0)} ms, shdata ${ours.toFixed(0)} ms: ${(theirs / ours).toFixed(1)} times as fast`);
  await page.close();
}

/** From each key to the new verdict and findings, laid out. Every key turns the verdict. */
async function keyToFindings() {
  const page = await editor("100kB.xml");
  await page.evaluate(() => {
    let pressed;
    globalThis.times = [];
    addEventListener("keydown", (event) => (pressed = event.timeStamp), true);
    const note = () => document.body.offsetHeight && globalThis.times.push(performance.now() - pressed);
    new MutationObserver(note).observe(document.querySelector("[data-verdict]"), { attributeFilter: ["data-verdict"] });
  });
  for (let key = 0; key < 100; key++) {
    await page.keyboard.press(key % 2 ? "Backspace" : "?");
    await page.waitForTimeout(100);
  }
  const times = await page.evaluate(() => globalThis.times);
  if (times.length !== 100) throw new Error(`${times.length} of 100 keys turned the verdict`);
  console.log(`100 kB, from key to findings: ${spread(times)}`);
  await page.close();
}

/** From each key to the end of the frame that shows it, while `goesOn`. Pauses let checks begin, which keys then meet. */
async function keyToFrame(page, label, goesOn) {
  await page.evaluate(() => {
    globalThis.times = [];
    const note = ({ timeStamp }) => requestAnimationFrame(() => setTimeout(() => globalThis.times.push(performance.now() - timeStamp)));
    addEventListener("keydown", note, true);
  });
  for (let key = 0; await goesOn(key); key++) {
    await page.keyboard.press(key % 8 < 5 ? "7" : "Backspace");
    await new Promise((resolve) => setTimeout(resolve, key % 5 === 4 ? 400 + key : 80));
  }
  const times = await page.evaluate(() => globalThis.times);
  console.log(`${label}, from key to frame, ${times.length} keys: ${spread(times)}`);
  await page.close();
}

/** Loads 100,000 messages, scrolls through them in jumps, and searches them. */
async function longLadder() {
  const page = await editor();
  const file = { name: "large.pcap", mimeType: "application/octet-stream", buffer: largeCapture(50_000) };
  await page.locator(".toolbar input[type=file]").setInputFiles(file);
  const start = performance.now();
  await page.locator(".ladder").waitFor({ timeout: 120_000 });
  console.log(`100,000 messages are read and diagnosed in ${((performance.now() - start) / 1000).toFixed(1)} s`);
  const [frames, searches] = await page.evaluate(async () => {
    const frame = () => new Promise((resolve) => requestAnimationFrame(resolve));
    const [ladder, field, status] = [".ladder", ".search", ".list-head [role=status]"].map((it) => document.querySelector(it));
    const [frames, searches] = [[], []];
    for (let jump = 1; jump <= 100; jump++) {
      const before = performance.now();
      ladder.scrollTop = jump * 29_000;
      await frame();
      frames.push(performance.now() - before);
    }
    for (const query of ["user49999", "UDA", "5001", "no-such-text", "user7 2001"]) {
      const before = performance.now();
      field.value = query;
      field.dispatchEvent(new InputEvent("input", { bubbles: true }));
      while (!status.textContent.includes(query.split(" ").pop())) await frame();
      searches.push(performance.now() - before);
    }
    return [frames, searches];
  });
  console.log(`their ladder, from frame to frame while each jumps to new rows: ${spread(frames)}\na search in them: ${spread(searches)}`);
  await page.close();
}

try {
  await againstLibxml2();
  await keyToFindings();
  await keyToFrame(await editor("5MB.xml"), "5 MB", (key) => key < 150);
  const page = await editor("100kB.xml");
  await open(page, "capture.pcap");
  await page.locator("progress").waitFor();
  await page.goBack();
  await page.locator(".cm-content").focus();
  await keyToFrame(page, "100 kB while a capture loads", () => page.locator("progress").count());
  await longLadder();
} finally {
  await browser.close();
  server.close();
}
