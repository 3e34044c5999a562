// The area of the captures.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";

import { asked, audit, click, downloaded, drop, dropAll, field, follow, inProject, pageTest, paste, read, saved, shdata, shows, verdict } from "./harness.js";
import { exchange, largeCapture } from "./large-capture.js";

const bytes = (path) => readFileSync(inProject(path));
const TROUBLE = bytes("examples/trouble.pcap");
const frames = (page) => page.locator(".rung:visible .number").allInnerTexts().then((all) => all.map(Number));

async function search(page, query, found) {
  await field(page, "Search messages").fill(query);
  await shows(page, ".list-head", found);
}

pageTest("a capture shows what diagnose says, its users, and a ladder with SIP", async (page) => {
  await drop(page, "trouble.pcap.gz", gzipSync(TROUBLE));
  const [first, second] = shdata(["diagnose", "-"], TROUBLE).split("\n");
  await shows(page, ".diagnosis h2", first.replace(/^.*?: /, ""));
  await shows(page, ".diagnosis", second);
  assert.match(page.url(), /#captures\//);
  await shows(page, ".rung", /^13\s*2\.110\s*REGISTER sip:bob/);
  await page.locator(".entry", { hasText: "bob" }).click();
  await shows(page, ".list-head", "4 messages for the user sip:bob@example.org");
  await shows(page, ".entry", "REGISTER answered: 403 Forbidden");
  await click(page, "All users");
  await field(page, "Only problems").check();
  await search(page, "+1 555 010 0001", "5 messages");
  assert.deepEqual(await frames(page), [17, 18, 21, 22, 23]);
  await search(page, "5105", "2 messages for the result 5105");
  await page.locator(".finding", { hasText: "invalid-user-data" }).click();
  await shows(page, ".opened", "UDR in frame 17, 10.0 ms earlier");
  await page.reload();
  await click(page, "Open in the editor");
  await verdict(page, "invalid");
  await shows(page, ".actions", "trouble.pcap.gz · frame 18, UDA");
  await click(page, "Simulate");
  await field(page, "Pick a request").locator("option", { hasText: "Frame 13: REGISTER" }).waitFor({ state: "attached" });
});

pageTest("a second capture leaves the first open, and closing one asks", async (page) => {
  await dropAll(page, [["a.pcap", TROUBLE], ["b.pcap", bytes("tests/fixtures/conversation.pcap")]]);
  await shows(page, ".list-head", "7 messages");
  await click(page, "a.pcap");
  await shows(page, ".list-head", "25 messages");
  await page.goBack();
  await page.locator(".rung", { hasText: "invalid" }).click();
  await click(page, "Open in the editor");
  assert.equal(await downloaded(page), read("examples/mistakes.xml"));
  await follow(page, "Captures");
  await asked(page, "Close b.pcap", false);
  await asked(page, "Close b.pcap");
  await shows(page, ".list-head", "25 messages");
});

pageTest("the anonymised download has no name, and tshark reads it", async (page) => {
  await follow(page, "Captures");
  await click(page, "Try an example");
  const copy = await saved(page, "Download anonymised");
  await shows(page, ".actions", "Left out: SIP messages (6)");
  assert.ok(!/alice|bob/.test(copy.toString("latin1")));
  const tshark = spawnSync("sh", ["-c", "cat | tshark -r - -Y diameter -T fields -e diameter.cmd.code"], { input: copy, encoding: "utf8" });
  assert.equal(tshark.stdout.trim().split("\n").length, 19);
});

pageTest("a lost segment is named, in the diagnosis and beside a document's verdict", async (page) => {
  await drop(page, "lost.pcap", bytes("tests/fixtures/rules/incomplete-input.pcap"));
  await shows(page, ".diagnosis", "Not judged");
  await page.locator(".rung", { hasText: "valid" }).first().click();
  await click(page, "Open in the editor");
  await shows(page, ".finding", "incomplete-input");
});

pageTest("one pasted message opens its document, and is among the captures", async (page) => {
  await paste(page, exchange(1)[1].toString("hex"));
  await shows(page, ".status", "Its message is under Captures");
  await verdict(page, "valid");
  await follow(page, "Captures");
  await shows(page, ".rung", "UDA 2001");
});

pageTest("an invalid document outside a log's messages is in the headline", async (page) => {
  await drop(page, "mixed.log", `${exchange(1)[1].toString("hex")}\n\nlater: <Sh-Data><CSUserState>7</CSUserState></Sh-Data>\n`);
  await shows(page, ".diagnosis h2.bad", "Not every document is valid");
});

pageTest("100,000 messages show their progress, and are scrolled and searched with few rows drawn", async (page) => {
  await page.evaluate(() => new MutationObserver(() => (window.sawProgress ||= document.querySelector("progress")?.value > 0)).observe(document.body, { subtree: true, attributes: true }));
  await page.locator(".toolbar input[type=file]").setInputFiles({ name: "large.pcap", mimeType: "application/octet-stream", buffer: largeCapture(50_000) });
  await page.locator(".list-head", { hasText: "100000 messages" }).waitFor({ timeout: 120_000 });
  assert.ok(await page.evaluate(() => window.sawProgress));
  await page.locator(".ladder").evaluate((ladder) => (ladder.scrollTop = ladder.scrollHeight));
  await shows(page, ".rung .number", /^100000$/);
  assert.ok((await frames(page)).length < 100);
  await search(page, "user49999", "2 messages");
  assert.deepEqual(await frames(page), [99_999, 100_000]);
  await search(page, "", "100000 messages");
  await field(page, "Only problems").check();
  await shows(page, ".list-head", "100 messages");
});

for (const [colorScheme, width] of [["light", 1280], ["dark", 390]]) {
  pageTest(`axe-core finds nothing serious in the captures: ${colorScheme}`, async (page) => {
    await follow(page, "Captures");
    await shows(page, ".empty", "Drop a capture");
    await audit(page, "No capture");
    await drop(page, "trouble.pcap", TROUBLE);
    await page.locator(".finding", { hasText: "invalid-user-data" }).click();
    await page.getByText("Peers, requests and response times").click();
    await audit(page, "Capture");
    await page.locator(".entry", { hasText: "alice" }).click();
    await shows(page, ".list-head", "All users");
    await audit(page, "Story");
  }, { colorScheme, viewport: { width, height: 800 } });
}
