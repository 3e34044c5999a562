import assert from "node:assert/strict";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";

import { asked, click, documentNames, drop, field, follow, inProject, isShown, pageTest, paste, pick, read, retypeInvite, serveHss, shows, showSubscriber } from "./harness.js";

const TYPES = { html: "text/html", js: "text/javascript", css: "text/css", wasm: "application/wasm", svg: "image/svg+xml" };

/** A plain file server with `dist/` under a path of its own. */
async function site() {
  const server = createServer((request, response) => {
    const name = /^\/tools\/([\w.-]*)$/.exec(request.url)?.[1] ?? "missing";
    const file = name || "index.html";
    readFile(inProject(`dist/${file}`)).then(
      (content) => response.writeHead(200, { "Content-Type": TYPES[file.split(".").pop()] }).end(content),
      () => response.writeHead(404).end(),
    );
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { url: `http://127.0.0.1:${server.address().port}/tools/`, stop: () => server.close() };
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

async function begin(page, tour) {
  await follow(page, "Lab");
  await click(page, tour);
  await shows(page, ".guide", /\d steps/);
}

pageTest("a tour registers a user with AKA, outlives a reload, and steps back", async (page) => {
  await begin(page, "AKA registration");
  assert.equal(await page.getByRole("link", { name: "Running HSS" }).count(), 0);
  await walk(page, 1, 3, 6);
  await shows(page, ".guide", /The MAC is right, and SQN is 64\. RES is [0-9a-f]{16}, which equals/);
  await page.reload();
  await walk(page, 4, 6, 6);
  assert.deepEqual(await answers(page, 5), ["UAA 2001", "MAA 2001", "UAA 2002", "SAA 2001", "LIA 2001"]);
  await showSubscriber(page, "alice");
  await shows(page, ".subscriber", "Registered with alice@ims.example.org");
  for (const steps of [6, 5]) {
    await click(page, "Step back");
    await shows(page, ".demo", `${steps} steps since`);
  }
  await shows(page, ".subscriber", "being authenticated");
  await asked(page, "Start over");
  await shows(page, ".subscriber", "No S-CSCF is assigned");
}, { site });

pageTest("the tour of annex B ends in a notification", async (page) => {
  await begin(page, "Update and notify");
  await walk(page, 1, 5, 5);
  assert.deepEqual(await answers(page, 6), ["PUA 2001", "SAA 2001", "SNA 2001", "PUA 2001", "PUA 2001", "PNA 2001"]);
  await page.locator(".rung", { hasText: "PNR" }).click();
  await click(page, "Open in the editor");
  await shows(page, ".cm-content", "<SequenceNumber>7<");
}, { site });

pageTest("the tour of a conflict shows the refusal and its reason", async (page) => {
  await begin(page, "Sequence conflict");
  await walk(page, 1, 4, 6);
  await shows(page, ".reason", "stored sequence number is 5, so 6 is expected; got 5");
  await walk(page, 5, 6, 6);
  assert.deepEqual(await answers(page, 6), ["UDA 2001", "UDA 2001", "PUA 2001", "PUA 5105", "UDA 2001", "PUA 2001"]);
}, { site });

async function sendEach(page, requests) {
  for (const request of requests) {
    const steps = parseInt(/\d+/.exec(await page.locator(".demo p").innerText()));
    await click(page, request);
    await click(page, "Send");
    await shows(page, ".demo", `${steps + 1} step`);
  }
}

pageTest("every request succeeds as it is offered, in either order", async (page) => {
  const requests = ["UDR", "PUR", "SNR", "UAR", "SAR", "LIR", "MAR"];
  await follow(page, "Lab");
  for (const order of [[...requests, "PUR"], requests.toReversed()]) {
    await sendEach(page, order);
    assert.deepEqual((await answers(page, order.length)).filter((answer) => !/ 200\d/.test(answer)), []);
    await asked(page, "Start over");
    await shows(page, ".demo", "0 steps");
  }
}, { site });

pageTest("requests of one's own run against the document in the editor", async (page) => {
  await paste(page, read("examples/lab/alice.xml").replaceAll("alice", "carol").replace("100001", "100077"));
  await follow(page, "Lab");
  await asked(page, "Provision “Example”");
  await shows(page, "[role=status]", "The HSS now has it");
  await shows(page, ".demo", "1 step");
  await sendEach(page, ["UAR", "MAR", "SAR", "LIR", "PUR", "UDR"]);
  await shows(page, ".arrow", "PUR sip:carol");
  assert.deepEqual(await answers(page, 6), ["UAA", "MAA", "SAA", "LIA", "PUA", "UDA"].map((name) => `${name} 2001`));
  await click(page, "Add an AVP");
  await page.getByLabel("AVP 4").fill("Data-Referenze");
  await click(page, "Send");
  await shows(page, ".failure", "Data-Referenze");
}, { site });

pageTest("what is saved to the demo is there after a reload and in a second tab, and a tour asks before it hides that", async (page, { url }) => {
  await showSubscriber(page, "alice");
  await click(page, "Edit profile 1");
  await retypeInvite(page, "OPTIONS");
  await click(page, "Save to the demo's HSS");
  await shows(page, ".editing", "Saved as revision");
  const other = await page.context().newPage();
  await other.goto(`${url}#lab/demo/subscribers/alice`);
  await shows(other, "[aria-label=History]", "profile");
  await page.bringToFront();
  await page.reload();
  await follow(page, "Lab");
  await shows(page, ".demo", "1 step");
  assert.match(await asked(page, "AKA registration"), /Step back/);
  await other.bringToFront();
  await shows(other, "[aria-label=History]", "None");
  await click(other, "Step back");
  await shows(other, "[aria-label=History]", "profile");
}, { site });

pageTest("stepping back over an import asks, and takes its report away", async (page) => {
  await follow(page, "Lab");
  await drop(page, "a.csv", "imsi,msisdn\n001010000000007,15550100007\n");
  await click(page, "Preview");
  await click(page, "Import");
  await shows(page, ".preview", "Done, in the demo only: 1 added");
  await shows(page, ".demo", "1 step");
  await asked(page, "Step back");
  await page.locator(".preview").waitFor({ state: "detached" });
  await follow(page, "Subscribers");
  await shows(page, "[role=status]", "3 subscribers");
}, { site });

pageTest("the demo shows nothing that was entered for the running HSS, and starting over leaves nothing", async (page) => {
  const search = field(page, "Search subscribers");
  await follow(page, "Lab");
  await search.fill("carol");
  await drop(page, "real.csv", "imsi,msisdn\n001010000000007,15550100007\n");
  await shows(page, "strong", "real.csv");
  await follow(page, "Demo");
  await follow(page, "Subscribers");
  await shows(page, "[role=status]", "3 subscribers");
  await drop(page, "demo.csv", "imsi,msisdn\n001010000000008,15550100008\n");
  await shows(page, "strong", "demo.csv");
  await showSubscriber(page, "alice");
  await click(page, "Edit profile 1");
  await retypeInvite(page, "OPTIONS");
  await click(page, "Save to the demo's HSS");
  await shows(page, ".editing", "Saved as revision");
  await follow(page, "Lab");
  await follow(page, "Import and export");
  await shows(page, "strong", "demo.csv");
  await asked(page, "Start over");
  await shows(page, ".demo", "0 steps");
  await page.getByText("demo.csv").waitFor({ state: "detached" });
  await follow(page, "Subscribers");
  assert.equal(await search.inputValue(), "");
  await follow(page, "Running HSS");
  await shows(page, "[role=status]", "0 subscribers");
  await follow(page, "Import and export");
  await shows(page, "strong", "real.csv");
  await follow(page, "Documents");
  await isShown(page, "Example");
  assert.deepEqual(await documentNames(page), ["Example"]);
}, { site: serveHss });

pageTest("stored steps and a stored place in the demo open as they were written", async (page, { url }) => {
  const entry = { id: "bob", identity: "sip:bob@ims.example.org", service_indication: "notes" };
  const steps = [
    { "begin-tour": "AKA registration" },
    "next-of-tour",
    { send: { name: "LIR", from: "icscf.ims.example.org", fields: [["Public-Identity", "sip:alice@ims.example.org"]] } },
    { order: { "put-entry": [entry, "<note>kept</note>", "Nothing"] } },
    { order: { delete: ["conference", "Anything"] } },
    { order: { many: { change: { criteria: { all: true, add: { shared_set: 1 } } }, dry_run: false } } },
  ];
  const place = JSON.stringify({ hss: "demo", id: "bob", part: { repository: { identity: entry.identity, service_indication: "notes" } } });
  const version = { key: "1", id: "1", opened: 1, name: "Old", origin: { kind: "subscriber", place }, release: 0, base: "", state: { doc: "<Sh-Data/>" } };
  await page.evaluate(async ({ steps, version }) => {
    const database = await new Promise((resolve) => (indexedDB.open("shdata").onsuccess = ({ target }) => resolve(target.result)));
    const transaction = database.transaction(["inputs", "documents"], "readwrite");
    steps.forEach((step, index) => transaction.objectStore("inputs").put(JSON.stringify({ time: 1e12, step }), `demo-100000000000${index}-0`));
    transaction.objectStore("documents").put(version);
    await new Promise((resolve) => (transaction.oncomplete = resolve));
  }, { steps, version });
  await page.reload();
  await pick(page, "Old");
  await click(page, "Open theirs");
  await shows(page, ".cm-content", "<note>kept</note>");
  await page.goto(`${url}#lab/demo/subscribers`);
  await shows(page, "[role=status]", "2 subscribers");
  await shows(page, ".demo", "6 steps");
  assert.equal(await page.locator(".demo [role=alert]").count(), 0);
}, { site });
