import assert from "node:assert/strict";
import { once } from "node:events";
import { connect, createServer } from "node:net";

import { click, downloaded, pageTest, paste, read, shows, url, verdict } from "./harness.js";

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
  for (const view of ["Meaning", "Form", "Simulate", "Compare", "New"]) await click(page, view);
  console.log(`first load: ${traffic.bytes} bytes`);
  assert.ok(traffic.bytes > BUDGET / 2 && traffic.bytes <= BUDGET, `${traffic.bytes} bytes`);
}, { site });

pageTest("a large document is judged, completed and fixed with the worker's help", async (page) => {
  const profile = read("examples/volte-profile.xml");
  const large = profile.replace("<PrivateID>", `<!--${"\n padding".repeat(30_000)}--><PrivateID>`);
  await paste(page, large);
  await verdict(page, "valid");
  await page.keyboard.press("ControlOrMeta+End");
  await page.locator(".cm-content").getByText("INVITE").dblclick();
  const hired = page.waitForEvent("worker");
  await page.keyboard.type("invite");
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
