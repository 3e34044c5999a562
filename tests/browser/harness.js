// Starts the real binary and a real Chromium, for every test file.

import assert from "node:assert/strict";
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";

import { chromium } from "playwright-core";

export const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
export const read = (path) => readFileSync(inProject(path), "utf8");

const binary = process.env.SHDATA ?? inProject("target/debug/shdata");
export const shdata = (args, input) => spawnSync(binary, args, { input, encoding: "utf8" }).stdout;

export const which = (...names) => execFileSync("sh", ["-c", names.map((name) => `command -v ${name}`).join(" || ")], { encoding: "utf8" }).trim();
const executablePath = process.env.CHROMIUM ?? which("chromium", "chromium-browser", "google-chrome");

/** Starts the binary, and waits until its standard error matches `ready`. */
export async function start(args, ready, env = {}) {
  const child = spawn(binary, args, { env: { ...process.env, SHDATA_TOKEN: "", ...env } });
  const stop = () => child.kill();
  running.add(stop);
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  let log = "";
  await new Promise((resolve, reject) => {
    child.stderr.on("data", (text) => ready.test((log += text)) && resolve());
    child.on("close", () => reject(new Error(`shdata ${args.join(" ")} ended: ${log}`)));
  });
  return { log, lines, stop };
}

export async function serve(args, env) {
  const { log, stop } = await start(["serve", "--no-open", "--http", "127.0.0.1:0", ...args], /editor is at \S+ /, env);
  return { url: /http:\S+/.exec(log)[0], diameter: /takes Diameter at (\S+)/.exec(log)?.[1], stop };
}

export const serveHss = () => serve(["--diameter", "127.0.0.1:0"]);
export const send = (hss, ...args) => JSON.parse(shdata(["send", "--to", hss.diameter, "--format", "json", ...args]));
export const api = async (hss, path) => (await fetch(`${hss.url}api/${path}`)).json();

/** A peer that stays connected. `next` gives the next message that it gets after its answer. */
export async function stay(hss, ...args) {
  const { lines } = await start(["send", "--to", hss.diameter, "--format", "json", "--stay", ...args], /Waiting for requests/);
  const next = async () => JSON.parse((await lines.next()).value);
  assert.equal((await next()).result.code, 2001);
  return { next };
}

const running = new Set();
const stopAll = () => running.forEach((stop) => stop());
process.on("exit", stopAll);
export const { url } = await serve(["--no-hss"]);
const browser = await chromium.launch({ executablePath });

after(async () => {
  await browser.close();
  stopAll();
});

/**
 * A test with a fresh page. It fails on any request to another origin, and on any error in the page but the `expected`.
 * `site` starts a server of the test's own, which `body` is then given.
 */
export function pageTest(name, body, { site, expected, ...options } = {}) {
  test(name, async () => {
    const server = await site?.();
    const context = await browser.newContext({ permissions: ["clipboard-read", "clipboard-write"], ...options });
    context.setDefaultTimeout(15_000);
    const troubles = [];
    context.on("weberror", (error) => troubles.push(error.error().message));
    context.on("console", (message) => message.type() === "error" && !expected?.test(message.text()) && troubles.push(message.text()));
    context.on("request", (request) => /^(blob:|data:|http:\/\/127\.0\.0\.1:)/.test(request.url()) || troubles.push(request.url()));
    const page = await context.newPage();
    try {
      await page.goto(server?.url ?? url);
      await verdict(page, "valid");
      await body(page, server);
      assert.deepEqual(troubles, []);
    } finally {
      await context.close();
      server?.stop();
    }
  });
}

/** Fails on what axe-core finds serious in the page as it stands. */
export async function audit(page, view) {
  if (!(await page.evaluate(() => "axe" in globalThis))) await page.evaluate(read("node_modules/axe-core/axe.min.js"));
  const { violations } = await page.evaluate(() => globalThis.axe.run({ preload: false }));
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  assert.deepEqual(serious.map(({ id, nodes }) => `${view}: ${id}: ${nodes[0].html} ${nodes[0].failureSummary}`), []);
}

export const verdict = (page, expected) => page.locator(`[data-verdict="${expected}"]`).waitFor();
export const click = (page, name) => page.getByRole("button", { name, exact: true }).click();
export const follow = (page, name) => page.getByRole("link", { name, exact: true }).click();
export const field = (within, label) => within.getByLabel(label, { exact: true }).locator("visible=true").last();

/** Clicks a button that asks first, answers, and resolves to the question. */
export async function asked(page, name, isAccepted = true) {
  const answered = page.waitForEvent("dialog").then((dialog) => (isAccepted ? dialog.accept() : dialog.dismiss()).then(() => dialog.message()));
  return (await Promise.all([answered, click(page, name)]))[0];
}

export const shows = (page, selector, hasText) => page.locator(selector, { hasText }).locator("visible=true").first().waitFor();

/** Waits until nothing hides the middle of an element, and no scrolling is needed to see it. */
export const comesIntoSight = (page, selector) => page.waitForFunction((selector) => {
  const element = document.querySelector(selector);
  const box = element?.getBoundingClientRect();
  return box && element.contains(document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2));
}, selector);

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
  await page.locator("[data-verdict]").waitFor({ state: "attached" });
}

/** Puts a subscriber's page on the screen. */
export async function showSubscriber(page, id) {
  await follow(page, "Lab");
  await follow(page, "Subscribers");
  await field(page, "Search subscribers").fill(id);
  await page.getByRole("cell").getByRole("link", { name: id }).first().click();
  await page.locator(".subscriber .cards > section").first().waitFor();
}

/** Types another method over the first INVITE in sight. */
export async function retypeInvite(page, method) {
  await page.locator(".cm-line", { hasText: "<Method>INVITE<" }).first().click();
  const keys = ["End", ...Array("</Method>".length).fill("ArrowLeft"), ...Array("INVITE".length).fill("Shift+ArrowLeft")];
  for (const key of keys) await page.keyboard.press(key);
  await page.keyboard.type(method);
}

/** Drops files, each given as its name and its bytes. */
export async function dropAll(page, files) {
  const dataTransfer = await page.evaluateHandle((encoded) => {
    const transfer = new DataTransfer();
    for (const [name, base64] of encoded) transfer.items.add(new File([Uint8Array.from(atob(base64), (c) => c.charCodeAt(0))], name));
    return transfer;
  }, files.map(([name, bytes]) => [name, Buffer.from(bytes).toString("base64")]));
  await page.dispatchEvent(".cm-content", "drop", { dataTransfer });
}

export const drop = (page, name, bytes) => dropAll(page, [[name, bytes]]);

export const documentNames = (page) => page.locator("[data-document] .name").allInnerTexts();

export async function pick(page, name) {
  await page.locator("[data-document]").getByRole("button", { name, exact: true }).click();
  await isShown(page, name);
}

export const isShown = (page, name) => page.locator('[data-document][aria-current="true"]').getByRole("button", { name, exact: true }).waitFor();

/** The editor's whole text, as the Copy button gives it. Unlike a download, that leaves a document unsaved. */
export async function copied(page) {
  await page.evaluate(() => {
    globalThis.copied = new Promise((resolve) => (navigator.clipboard.writeText = async (text) => resolve(text)));
  });
  await click(page, "Copy");
  return page.evaluate(() => globalThis.copied.finally(() => delete navigator.clipboard.writeText));
}

/** The editor's whole text, as the Download button gives it. */
export const downloaded = async (page) => (await saved(page, "Download")).toString();

export async function saved(page, button) {
  const [download] = await Promise.all([page.waitForEvent("download"), click(page, button)]);
  return readFileSync(await download.path());
}
