// Every sample paste and capture, dropped on the page, yields the command line's documents.

import assert from "node:assert/strict";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { downloaded, drop, pageTest, shdata, shows } from "../browser/harness.js";

for (const folder of ["pasted", "captures"].map((name) => join(process.env.SHDATA_REFERENCE, "samples", name))) {
  for (const name of readdirSync(folder)) {
    pageTest(name, async (page) => {
      const out = mkdtempSync(join(tmpdir(), "shdata-"));
      shdata(["extract", join(folder, name), "--out", out]);
      const expected = readdirSync(out).map((file) => readFileSync(join(out, file), "utf8").replaceAll("\r\n", "\n"));
      rmSync(out, { recursive: true });
      await drop(page, name, readFileSync(join(folder, name)));
      await shows(page, ".actions, [data-document]", name);
      const found = [await downloaded(page)];
      for (const row of (await page.locator(".entry, .rung:has-text('User-Data')").all()).slice(1)) {
        await row.click();
        found.push(await downloaded(page));
      }
      // A captured document that came on one line is shown indented.
      const asShown = (text, index) => (found[index] === text || text.trim().split("\n").length > 2 ? text : shdata(["fmt", "-"], text));
      assert.deepEqual(found, expected.map(asShown));
    });
  }
}
