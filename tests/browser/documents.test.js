// Open documents: none is lost or mixed with another, whatever is opened, reloaded or done in a second tab.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

import { strFromU8, unzipSync } from "fflate";

import {
  asked, click, comesIntoSight, copied, documentNames, downloaded, drop, dropAll, follow, inProject, isShown, pageTest, paste, pick, read, saved, shows, url, verdict,
} from "./harness.js";

const FAULTY = "<Sh-Data><CSUserState>7</CSUserState></Sh-Data>";
const CAPTURE = readFileSync(inProject("tests/fixtures/conversation.pcap"));
const file = (name) => [name, `<Sh-Data/><!-- ${name} -->`];

async function append(page, text) {
  await page.locator(".cm-content").focus();
  await page.keyboard.press("ControlOrMeta+End");
  await page.keyboard.insertText(text);
}

async function secondTab(page) {
  const other = await page.context().newPage();
  await other.goto(url);
  await other.locator("[data-verdict]").waitFor();
  return other;
}

const storedCounts = (page) =>
  page.evaluate(async () => {
    const result = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
    const database = await result(indexedDB.open("shdata"));
    const counts = [...database.objectStoreNames].map((name) => result(database.transaction(name).objectStore(name).count()));
    return [...(await Promise.all(counts)), localStorage.length];
  });

pageTest("three dropped files are three documents, each with its own history and release", async (page) => {
  await dropAll(page, ["a.xml", "b.xml", "c.xml"].map(file));
  await isShown(page, "c.xml");
  assert.deepEqual(await documentNames(page), ["Example", "a.xml", "b.xml", "c.xml"]);
  await pick(page, "a.xml");
  await append(page, "<!--1-->");
  await page.getByLabel("Release", { exact: true }).selectOption("8");
  await pick(page, "b.xml");
  await page.locator(".cm-content").press("ControlOrMeta+z");
  await page.reload();
  await isShown(page, "b.xml");
  assert.deepEqual([await copied(page), await page.getByLabel("Release", { exact: true }).inputValue()], [file("b.xml")[1], ""]);
  await pick(page, "a.xml");
  await shows(page, ".verdict", "Release 8");
  assert.equal(await page.locator("[data-document]:has(.unsaved)").innerText().then((it) => it.trim()), "a.xml");
  await page.locator(".cm-content").press("ControlOrMeta+z");
  assert.equal(await copied(page), file("a.xml")[1]);
});

pageTest("a paste onto the untouched example, or anywhere outside a field, is a new document", async (page) => {
  const example = await copied(page);
  for (const [target, name] of [[".cm-content", "Pasted"], ["h1", "Pasted (2)"]]) {
    await page.evaluate((text) => navigator.clipboard.writeText(text), FAULTY);
    await page.locator(target).click();
    await page.keyboard.press("ControlOrMeta+v");
    await isShown(page, name);
    await verdict(page, "invalid");
    assert.equal(await copied(page), FAULTY);
  }
  await pick(page, "Example");
  assert.equal(await copied(page), example);
});

pageTest("closing and forgetting ask first if something is unsaved, and then leave nothing", async (page) => {
  await dropAll(page, [file("a.xml"), file("b.xml"), ["trace.pcap", CAPTURE]]);
  await shows(page, ".list-head", "7 messages");
  await follow(page, "Documents");
  await click(page, "Close b.xml");
  await pick(page, "a.xml");
  await append(page, " ");
  for (const button of ["Close a.xml", "Forget all"]) {
    assert.match(await asked(page, button, false), /a\.xml/);
  }
  await page.reload();
  await isShown(page, "a.xml");
  assert.ok(!(await documentNames(page)).includes("b.xml"));
  await asked(page, "Forget all");
  await shows(page, "[role=status]", "Everything is forgotten");
  assert.deepEqual([await documentNames(page), await storedCounts(page)], [["Example"], [0, 0, 0]]);
});

pageTest("neither Ctrl-Z in another area nor a double click on × harms a document", async (page) => {
  await dropAll(page, ["a.xml", "b.xml", "c.xml"].map(file));
  await isShown(page, "c.xml");
  await page.locator(".cm-content").focus();
  await page.keyboard.press("ControlOrMeta+End");
  await page.keyboard.type("  ");
  await follow(page, "Captures");
  await shows(page, ".empty", "Drop a capture");
  for (let press = 0; press < 3; press++) await page.keyboard.press("ControlOrMeta+z");
  await follow(page, "Documents");
  assert.equal(await copied(page), `${file("c.xml")[1]}  `);
  await page.getByRole("button", { name: "Close a.xml" }).dblclick();
  assert.deepEqual(await documentNames(page), ["Example", "b.xml", "c.xml"]);
});

pageTest("a draft of format 1 opens whole, beside the documents that are there", async (page) => {
  await drop(page, ...file("a.xml"));
  await isShown(page, "a.xml");
  for (const draft of [FAULTY, Buffer.from(FAULTY).toString("hex")]) {
    await page.evaluate((text) => Object.assign(localStorage, { "shdata.v1.draft": text, "shdata.v1.release": "8" }), draft);
    for (let load = 0; load < 2; load++) {
      await page.reload();
      await shows(page, ".verdict", "Release 8 · 1 error");
      await shows(page, ".cm-content", FAULTY);
    }
  }
  assert.deepEqual(await documentNames(page), ["a.xml", "Draft", "Draft"]);
});

pageTest("captured data is read-only until it is copied, and outlives a reload with its capture", async (page) => {
  await drop(page, "trace.pcap", CAPTURE);
  await page.locator(".rung", { hasText: "invalid" }).click();
  await click(page, "Open in the editor");
  await verdict(page, "invalid");
  const captured = await copied(page);
  await append(page, "typed");
  await page.keyboard.press("ControlOrMeta+z");
  assert.equal(await copied(page), captured);
  await page.reload();
  await shows(page, ".actions", "trace.pcap · frame");
  await page.goBack();
  await shows(page, ".opened", "invalid User-Data");
  await page.goForward();
  await click(page, "Edit a copy");
  await shows(page, ".actions", "Copied from trace.pcap");
  await append(page, "<!--mine-->");
  assert.equal(await copied(page), `${captured}<!--mine-->`);
});

pageTest("a document of a log that came on one line is shown indented", async (page) => {
  await paste(page, `1: ${FAULTY}\n2: <Sh-Data/>`);
  await page.locator(".entry").first().click();
  await shows(page, ".actions", "Edit a copy");
  assert.equal(await copied(page), "<Sh-Data>\n  <CSUserState>7</CSUserState>\n</Sh-Data>\n");
});

pageTest("an edited template fills every row, whatever is previewed or reloaded", async (page) => {
  const everyRowHasTheEdit = async () => {
    const files = Object.values(unzipSync(await saved(page, "Download as ZIP")));
    assert.deepEqual(files.map((bytes) => strFromU8(bytes).includes("<!--edit-->")), [true, true]);
  };
  await click(page, "New");
  await click(page, "Edit the template");
  await isShown(page, "Template volte");
  await append(page, "<!--edit-->");
  const buffer = Buffer.from("imsi,msisdn\n001010000000007,15550100007\n001010000000008,15550100008\n");
  await page.getByLabel("Open a CSV or a workbook").setInputFiles({ name: "a.csv", mimeType: "text/csv", buffer });
  await everyRowHasTheEdit();
  await click(page, "001010000000008.xml");
  await isShown(page, "001010000000008.xml");
  await everyRowHasTheEdit();
  await page.reload();
  await click(page, "New");
  await shows(page, ".panel strong", "a.csv");
  await everyRowHasTheEdit();
  await pick(page, "Template volte");
  assert.match(await downloaded(page), /\{\{[^]*<!--edit-->/);
});

pageTest("two tabs that change one version at once keep both", async (page) => {
  await drop(page, ...file("a.xml"));
  await isShown(page, "a.xml");
  const other = await page.context().newPage();
  // This tab hears nothing of the first, as if it were frozen.
  await other.addInitScript(() => {
    const listen = addEventListener;
    globalThis.addEventListener = (type, ...rest) => type === "focus" || listen(type, ...rest);
    globalThis.BroadcastChannel = class { postMessage() {} };
  });
  await other.goto(url);
  await isShown(other, "a.xml");
  await append(page, "<!--first-->");
  await page.reload();
  await isShown(page, "a.xml");
  await append(other, "<!--second-->");
  await other.reload();
  await other.locator("[data-document]").nth(1).waitFor();
  const texts = [];
  for (const name of await documentNames(other)) texts.push(await pick(other, name).then(() => copied(other)));
  assert.deepEqual(texts.sort(), ["first", "second"].map((it) => `${file("a.xml")[1]}<!--${it}-->`));
});

pageTest("the page says so when the browser stores nothing, and asks before it closes", async (page) => {
  await page.addInitScript(() => {
    IDBObjectStore.prototype.put = () => { throw new DOMException("full", "QuotaExceededError"); };
  });
  await page.evaluate((text) => localStorage.setItem("shdata.v1.draft", text), FAULTY);
  await page.reload();
  await verdict(page, "invalid");
  await append(page, " ");
  await shows(page, "[role=alert]", "cannot keep your changes");
  assert.equal(await page.evaluate(() => localStorage.getItem("shdata.v1.draft")), FAULTY);
  const [dialog] = await Promise.all([page.waitForEvent("dialog"), page.close({ runBeforeUnload: true })]);
  assert.equal(dialog.type(), "beforeunload");
  await dialog.accept();
});

for (const seed of [1, 2]) {
  pageTest(`a random walk in two tabs never loses or mixes a document: seed ${seed}`, async (first) => {
    let state = seed * 7919;
    const random = (count) => (state = (state * 48271) % 2147483647) % count;
    /** The texts that each document has had, the present one last. */
    const model = new Map();
    const tabs = [first];
    let page = first;
    const any = () => [...model.keys()][random(model.size)];
    const show = async (name) => {
      await pick(page, name);
      const expected = model.get(name).at(-1);
      await page.waitForFunction((text) => document.querySelector(".cm-content").innerText === text, expected).catch(() => undefined);
      assert.equal(await copied(page), expected, name);
      return model.get(name);
    };
    const open = async (step) => {
      const [name, text] = file(`file${step}.xml`);
      await drop(page, name, text);
      await isShown(page, name);
      model.set(name, [text]);
    };
    const edit = async (step) => {
      const texts = await show(any());
      // A paste is one step to undo, however fast the next one follows.
      await page.evaluate((text) => navigator.clipboard.writeText(text), `<!--${step}-->`);
      await page.locator(".cm-content").focus();
      for (const key of ["End", "v"]) await page.keyboard.press(`ControlOrMeta+${key}`);
      await shows(page, ".cm-content", `<!--${step}-->`);
      texts.push(`${texts.at(-1)}<!--${step}-->`);
    };
    const undo = async () => {
      const texts = await show(any());
      await page.locator(random(2) ? ".cm-content" : ".panel").press("ControlOrMeta+z");
      if (texts.length > 1) texts.pop();
    };
    const changeTab = async () => {
      if (tabs.length === 1) tabs.push(await secondTab(first));
      page = tabs.find((it) => it !== page);
      await page.bringToFront();
      for (const name of model.keys()) await show(name);
    };
    const visitLab = async () => {
      await follow(page, ["Lab", "Captures"][random(2)]);
      await page.goBack();
    };
    const steps = [visitLab, open, edit, edit, edit, undo, undo, () => page.reload(), changeTab];
    await open(0);
    for (let step = 1; step <= 40; step++) await steps[random(steps.length)](step);
    await page.reload();
    for (const name of model.keys()) await show(name);
    assert.deepEqual(await documentNames(page), [...model.keys()]);
  });
}

pageTest("a cut-off document stays invalid in a second tab", async (page) => {
  await drop(page, "cut.hex", read("tests/fixtures/rules/cut-off-input.hex"));
  await verdict(page, "invalid");
  await shows(await secondTab(page), ".finding", "the AVP is cut off");
});

pageTest("the shown document stays in sight in a long row, also after a reload", async (page) => {
  const text = read("examples/lab/alice.xml");
  await dropAll(page, Array.from({ length: 12 }, (_, index) => [`subscriber-number-${index}.xml`, text]));
  await isShown(page, "subscriber-number-11.xml");
  await comesIntoSight(page, '[data-document][aria-current="true"]');
  await page.reload();
  await comesIntoSight(page, '[data-document][aria-current="true"]');
});
