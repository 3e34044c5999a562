// Starts the real binary and a real Chromium, for every test file.

import assert from "node:assert/strict";
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";

import { chromium } from "playwright-core";

export const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
export const read = (path) => readFileSync(inProject(path), "utf8");

const binary = process.env.SHDATA ?? inProject("target/debug/shdata");
export const shdata = (args, input) => spawnSync(binary, args, { input, encoding: "utf8" }).stdout;

const find = "command -v chromium || command -v chromium-browser || command -v google-chrome";
const executablePath = process.env.CHROMIUM ?? execFileSync("sh", ["-c", find], { encoding: "utf8" }).trim();

const server = spawn(binary, ["serve", "--no-open", "--no-hss", "--http", "127.0.0.1:0"]);
process.on("exit", () => server.kill());
const [announcement] = await once(createInterface({ input: server.stderr }), "line");
assert.match(announcement, /http:\S+/);
export const url = /http:\S+/.exec(announcement)[0];
const browser = await chromium.launch({ executablePath });

after(async () => {
  await browser.close();
  server.kill();
});

/** A test with a fresh page. It fails on any error in the page, and on any request to another origin. */
export function pageTest(name, body, options = {}) {
  test(name, async () => {
    const context = await browser.newContext({ permissions: ["clipboard-read", "clipboard-write"], ...options });
    const page = await context.newPage();
    page.setDefaultTimeout(15_000);
    const troubles = [];
    page.on("pageerror", (error) => troubles.push(error.message));
    page.on("console", (message) => message.type() === "error" && troubles.push(message.text()));
    page.on("request", (request) => /^(blob:|data:|http:\/\/127\.0\.0\.1:)/.test(request.url()) || troubles.push(request.url()));
    try {
      await page.goto(url);
      await verdict(page, "valid");
      await body(page);
      assert.deepEqual(troubles, []);
    } finally {
      await context.close();
    }
  });
}

export const verdict = (page, expected) => page.locator(`[data-verdict="${expected}"]`).waitFor();
export const click = (page, name) => page.getByRole("button", { name, exact: true }).click();
export const shows = (page, selector, hasText) => page.locator(selector, { hasText }).first().waitFor();

export async function clear(page) {
  await page.locator(".cm-content").focus();
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.press("Delete");
  await shows(page, "h2", "Nothing to check");
}

export async function paste(page, text) {
  await clear(page);
  await page.evaluate((text) => navigator.clipboard.writeText(text), text);
  await page.keyboard.press("ControlOrMeta+v");
  await page.locator("[data-verdict]").waitFor();
}

export async function drop(page, name, bytes) {
  const dataTransfer = await page.evaluateHandle(
    ([name, base64]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([Uint8Array.from(atob(base64), (c) => c.charCodeAt(0))], name));
      return transfer;
    },
    [name, Buffer.from(bytes).toString("base64")],
  );
  await page.dispatchEvent(".cm-content", "drop", { dataTransfer });
}

/** The editor's whole text, as the Download button gives it. */
export async function downloaded(page) {
  const [download] = await Promise.all([page.waitForEvent("download"), click(page, "Download")]);
  return readFileSync(await download.path(), "utf8");
}
