import assert from "node:assert/strict";
import { once } from "node:events";
import { connect, createServer } from "node:net";

import { click, downloaded, follow, pageTest, paste, read, retypeInvite, shows, url, verdict } from "./harness.js";

const BUDGET = 500_000;

/** Stands between the browser and the server, and counts every byte that the server sends. */
async function site() {
  const traffic = { bytes: 0 };
  const relay = createServer((browser) => {
    const server = connect(new URL(url).port, "127.0.0.1").on("data", ({ length }) => (traffic.bytes += length));
    browser.on("error", () => server.destroy()).pipe(server).on("error", () => browser.destroy()).pipe(browser);
  });
  await once(relay.listen(0, "127.0.0.1"), "listening");
  return { url: `http://127.0.0.1:${relay.address().port}/`, traffic, stop: () => relay.close() };
}

pageTest("the first load, with every file and header and the offline copy, keeps to its budget", async (page, { traffic }) => {
  await page.waitForFunction(() => navigator.serviceWorker.controller);
  const first = traffic.bytes;
  assert.ok(first > BUDGET / 2 && first <= BUDGET, `${first} bytes`);
  await click(page, "Simulate");
  await shows(page, "h3", "The request goes to");
  console.log(`first load: ${first} bytes; on first use: ${traffic.bytes - first} more`);
  await page.context().setOffline(true);
  await page.reload();
  await click(page, "Simulate");
  await shows(page, "h3", "The request goes to");
}, { site });

pageTest("the first load alone checks pasted XML, and the extras come when they can", async (page) => {
  await page.route("**/part-*", (route) => route.abort());
  await paste(page, read("examples/mistakes.xml"));
  await shows(page, ".finding", "is not a SIP or tel URI");
  await shows(page, ".status", "only checks plain XML");
  assert.equal(await downloaded(page), read("examples/mistakes.xml"));
  await page.unroute("**/part-*");
  await click(page, "Meaning");
  await page.locator(".tree").waitFor();
}, { serviceWorkers: "block", expected: /ERR_FAILED|Failed to fetch/ });

pageTest("each area's code comes when it is first shown, and can be asked for again", async (page) => {
  const parts = [];
  page.on("request", (request) => parts.push(...(/part-\w+-split_(extras|captures|lab)\.wasm/.exec(request.url())?.slice(1) ?? [])));
  await click(page, "Meaning");
  await page.locator(".tree").waitFor();
  await follow(page, "Captures");
  await shows(page, ".empty", "Drop a capture");
  assert.deepEqual(parts, ["extras", "captures"]);
  await page.route("**/part-*", (route) => route.abort());
  await follow(page, "Lab");
  await shows(page, ".empty", "could not be fetched");
  await page.unroute("**/part-*");
  await click(page, "Try again");
  await shows(page, "h2", "Take a tour");
}, { serviceWorkers: "block", expected: /ERR_FAILED|Failed to fetch/ });

pageTest("a large document is judged, completed and fixed with the worker's help", async (page) => {
  const profile = read("examples/volte-profile.xml");
  const large = profile.replace("<PrivateID>", `<!--${"\n padding".repeat(30_000)}--><PrivateID>`);
  await paste(page, large);
  await verdict(page, "valid");
  await page.keyboard.press("ControlOrMeta+End");
  const hired = page.waitForEvent("worker");
  await retypeInvite(page, "invite");
  await hired;
  await shows(page, ".finding", "invite");
  await page.locator(".cm-lintRange").first().waitFor();
  await page.keyboard.press("End");
  await page.keyboard.type("<");
  await shows(page, ".cm-completionLabel", "RegistrationType");
  await verdict(page, "invalid");
  await page.keyboard.press("Backspace");
  await verdict(page, "valid");
  await page.locator(".quick-fix").click();
  await shows(page, ".empty", "No findings");
  assert.equal(await downloaded(page), large);
});
