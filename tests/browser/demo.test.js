import assert from "node:assert/strict";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";

import { click, inProject, pageTest, paste, read, shows } from "./harness.js";

const TYPES = { html: "text/html", js: "text/javascript", css: "text/css", wasm: "application/wasm", svg: "image/svg+xml" };

/** A plain file server with `dist/` under a path of its own. */
async function site() {
  const asked = new Set();
  const server = createServer((request, response) => {
    const name = /^\/tools\/([\w.-]*)$/.exec(request.url)?.[1] ?? "missing";
    const file = name || "index.html";
    asked.add(file);
    readFile(inProject(`dist/${file}`)).then(
      (content) => response.writeHead(200, { "Content-Type": TYPES[file.split(".").pop()] }).end(content),
      () => response.writeHead(404).end(),
    );
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { url: `http://127.0.0.1:${server.address().port}/tools/`, asked, stop: () => server.close() };
}

/** What the ladder says of each answer, such as "UAA 2001". */
async function answers(page, count) {
  const arrows = page.locator(".arrow.answer:visible");
  await arrows.nth(count - 1).waitFor();
  return (await arrows.allInnerTexts()).map((text) => /\w+ \d+/.exec(text)[0]);
}

async function walk(page, from, to, of) {
  for (let step = from; step <= to; step++) {
    await click(page, "Next step");
    await shows(page, ".guide:visible", `Step ${step} of ${of}`);
  }
}

async function begin(page, demo) {
  await click(page, "Demo");
  await click(page, demo);
}

pageTest("the HSS is fetched when asked for, and registers a user with AKA", async (page, { asked }) => {
  await page.waitForFunction(() => navigator.serviceWorker.controller);
  assert.deepEqual([...asked].filter((file) => file.startsWith("lab")), []);
  assert.equal(await page.getByRole("button", { name: "Console" }).count(), 0);
  await begin(page, "AKA registration");
  await walk(page, 1, 3, 6);
  await shows(page, ".guide", /The MAC is right, and SQN is 64\. RES is [0-9a-f]{16}, which equals/);
  await walk(page, 4, 6, 6);
  assert.deepEqual(await answers(page, 5), ["UAA 2001", "MAA 2001", "UAA 2002", "SAA 2001", "LIA 2001"]);
  assert.ok(asked.has("lab.wasm"));
  await click(page, "State");
  await shows(page, ".subscriber", "Registered with alice@ims.example.org");
  await click(page, "Start over");
  await shows(page, ".subscriber", "No S-CSCF is assigned");
  await shows(page, ".guide", "6 steps");
}, { site });

pageTest("the demo of annex B ends in a notification", async (page) => {
  await begin(page, "Update and notify");
  await walk(page, 1, 5, 5);
  assert.deepEqual(await answers(page, 6), ["PUA 2001", "SAA 2001", "SNA 2001", "PUA 2001", "PUA 2001", "PNA 2001"]);
  await page.locator(".rung", { hasText: "PNR" }).click();
  await click(page, "Open in the editor");
  await shows(page, ".cm-content", "<SequenceNumber>7<");
}, { site });

pageTest("the demo of a conflict shows the refusal and its reason", async (page) => {
  await begin(page, "Sequence conflict");
  await walk(page, 1, 6, 6);
  assert.deepEqual(await answers(page, 6), ["UDA 2001", "UDA 2001", "PUA 2001", "PUA 5105", "UDA 2001", "PUA 2001"]);
  await shows(page, ".reason", "stored sequence number is 5, so 6 is expected; got 5");
}, { site });

pageTest("requests of one's own run against the document in the editor", async (page) => {
  await paste(page, read("examples/lab/alice.xml").replaceAll("alice", "carol").replace("100001", "100077"));
  await begin(page, "Own requests");
  await click(page, "Provision the editor's document");
  await shows(page, "[role=status]", "The HSS now has it");
  const requests = ["UAR", "MAR", "SAR", "LIR", "SNR", "UDR"];
  for (const request of requests) {
    await click(page, request);
    await click(page, "Send");
  }
  await paste(page, read("examples/repository-data.xml").replace(/<SequenceNumber>\d+/, "<SequenceNumber>0"));
  await click(page, "PUR");
  await click(page, "Send");
  await shows(page, ".arrow:visible", "PUR sip:carol");
  await shows(page, ".arrow:visible", "PUA 2001");
  const seen = await answers(page, 7);
  for (const answer of ["UAA 2001", "MAA 2001", "SAA 2001", "LIA 2001", "UDA 2001"]) assert.ok(seen.includes(answer), `${answer} in ${seen}`);

  await click(page, "Add an AVP");
  await page.getByLabel("AVP 3").fill("Data-Referenze");
  await click(page, "Send");
  await shows(page, ".failure", "Data-Referenze");
}, { site });
