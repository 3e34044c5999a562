// Every sample paste and capture, dropped on the page, yields the command line's documents.

import assert from "node:assert/strict";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { downloaded, drop, follow, pageTest, shdata, shows } from "../browser/harness.js";

for (const folder of ["pasted", "captures"].map((name) => join(process.env.SHDATA_REFERENCE, "samples", name))) {
  for (const name of readdirSync(folder)) {
    pageTest(name, async (page) => {
      const out = mkdtempSync(join(tmpdir(), "shdata-"));
      shdata(["extract", join(folder, name), "--out", out]);
      const expected = readdirSync(out).map((file) => readFileSync(join(out, file), "utf8").replaceAll("\r\n", "\n"));
      rmSync(out, { recursive: true });
      await drop(page, name, readFileSync(join(folder, name)));
      await shows(page, ".documents li, .actions", name);
      const found = [];
      if (page.url().includes("#captures")) {
        await page.locator(".diagnosis").waitFor();
        const open = async (button) => {
          await button.click();
          found.push(await downloaded(page));
          await follow(page, "Captures");
        };
        // The ladder draws only the rows in sight, so the keyboard walks through it.
        const count = (await page.locator(".ladder").count()) && parseInt(await page.getByText(/^\d+ messages?$/).innerText());
        for (let row = 0; row < count; row++) {
          await page.locator(".ladder").press("ArrowDown");
          for (const button of await page.getByRole("button", { name: "Open in the editor" }).all()) await open(button);
        }
        for (const entry of await page.locator(".entry", { hasText: /^document/ }).all()) await open(entry);
      } else {
        found.push(await downloaded(page));
      }
      // A captured document that came on one line is shown indented.
      const asShown = (text, index) => (found[index] === text || text.trim().split("\n").length > 2 ? text : shdata(["fmt", "-"], text));
      assert.deepEqual(found, expected.map(asShown));
    });
  }
}
