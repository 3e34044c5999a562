// The form, the simulator, converting, comparing, generating and sharing, as a person uses them.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { deflateRawSync } from "node:zlib";

import { strFromU8, unzipSync } from "fflate";

import { audit, click, downloaded, field, inProject, pageTest, paste, read, shdata, shows, url, verdict } from "./harness.js";

const add = (page, owner, name) => field(page, `Add to ${owner}`).selectOption(name);

async function create(page, template) {
  await click(page, "New");
  await field(page, "Template").selectOption(template);
  await click(page, "Create");
}

function assertPassesXmllint(text, exported, reference) {
  const folder = mkdtempSync(join(tmpdir(), "shdata-"));
  const schemas = [join(folder, "own.xsd")];
  writeFileSync(schemas[0], shdata(["schema", exported, "--release", "18"]));
  if (process.env.SHDATA_REFERENCE) schemas.push(join(process.env.SHDATA_REFERENCE, "spec/xsd", reference));
  const results = schemas.map((xsd) => spawnSync("xmllint", ["--noout", "--schema", xsd, "-"], { input: text, encoding: "utf8" }));
  rmSync(folder, { recursive: true });
  for (const result of results) assert.equal(result.status, 0, result.stderr);
}

pageTest("a profile is built without typing XML, and simulated", async (page) => {
  await create(page, "identities");
  await page.getByRole("button", { name: "Remove Public identity" }).last().click();
  await add(page, "Service profile", "Public identity");
  await field(page, "SIP or tel URI").fill("alice");
  await shows(page, "[aria-label='SIP or tel URI field']", "sip:");
  await field(page, "SIP or tel URI").fill("sip:alice@example.org");
  const expressions = ['method = INVITE and (case = originating or not header "Priority")', "method = MESSAGE"];
  for (const [index, expression] of expressions.entries()) {
    await add(page, "Service profile", "Filter criterion");
    await field(page, "Server address").fill(`sip:as${index}.example.org`);
    await add(page, `criterion ${index + 1}`, "When it fires");
    await field(page, "Expression").fill(expression);
    await field(page, "Expression").blur();
  }
  await field(page, "Method").selectOption("PUBLISH");
  await shows(page, ".cm-content", "sip:alice@example.org");
  assert.match(await downloaded(page), /PUBLISH/);
  await click(page, "Undo");
  await verdict(page, "valid");
  const text = await downloaded(page);
  assert.equal(text.match(/<PublicIdentity>/g).length, 3);
  assert.equal(shdata(["ifc", "show", "-"], text), `10 sip:as0.example.org: ${expressions[0]}\n20 sip:as1.example.org: ${expressions[1]}\n`);
  assertPassesXmllint(text, "cx", "CxDataType_Rel18.xsd");

  await click(page, "Simulate");
  await shows(page, ".chain", "sip:as0.example.org");
  await field(page, "SIP request").fill(read("examples/sip/sms.sip"));
  await shows(page, ".chain", "sip:as1.example.org");
});

pageTest("criteria are listed in firing order, and moving one renumbers it", async (page) => {
  const criterion = (priority, name) =>
    `<InitialFilterCriteria><Priority>${priority}</Priority><ApplicationServer><ServerName>sip:${name}.example.org</ServerName></ApplicationServer></InitialFilterCriteria>`;
  await paste(page, `<Sh-Data><Sh-IMS-Data><IFCs>${criterion(30, "c")}${criterion(5, "a")}${criterion(20, "b")}</IFCs></Sh-IMS-Data></Sh-Data>`);
  await click(page, "Form");
  const listed = () => page.locator(".unfold").allInnerTexts().then((sentences) => sentences.map((it) => /sip:(\w)/.exec(it)[1]).join(""));
  const fired = async () => shdata(["ifc", "show", "-"], await downloaded(page)).match(/^\d+ sip:\w/gm).sort((a, b) => parseInt(a) - parseInt(b)).join(", ");
  await shows(page, ".unfold", "Priority 30");
  assert.equal(await listed(), "abc");
  await click(page, "Move criterion 3 up");
  assert.deepEqual([await fired(), await listed()], ["5 sip:a, 20 sip:c, 30 sip:b", "acb"]);
  await page.locator(".unfold").last().click();
  await field(page, "Priority").fill("-");
  await shows(page, ".criteria .problem", "Priority");
  await field(page, "Priority").fill("1");
  await page.locator(".criteria .problem").waitFor({ state: "detached" });
  await field(page, "Priority").press("Enter");
  assert.deepEqual([await fired(), await listed()], ["1 sip:b, 5 sip:a, 20 sip:c", "bac"]);
});

pageTest("an expression counts as it is typed, and an unfinished one waits in its field", async (page) => {
  await click(page, "Form");
  await page.locator(".unfold").first().click();
  await field(page, "Expression").fill("method = PUBLISH");
  await page.reload();
  assert.match(await downloaded(page), /<Method>PUBLISH</);
  await click(page, "Form");
  await page.locator(".unfold").first().click();
  await field(page, "Expression").fill("method = PUBLISH and (");
  await page.locator(".problem.error").waitFor();
  const visitAnother = async () => {
    await page.locator(".toolbar input[type=file]").setInputFiles(inProject("examples/mistakes.xml"));
    await click(page, "Close mistakes.xml");
  };
  for (const leave of [() => click(page, "Meaning"), visitAnother, () => page.reload()]) {
    await leave();
    await click(page, "Form");
    assert.equal(await field(page, "Expression").inputValue(), "method = PUBLISH and (");
    await page.locator(".problem.error").waitFor();
  }
  const triggers = async () => (await downloaded(page)).match(/<TriggerPoint>/g).length;
  const before = await triggers();
  await field(page, "Expression").fill("");
  await field(page, "Expression").blur();
  assert.equal(await triggers(), before - 1);
  assert.deepEqual(await page.evaluate(() => Object.keys(sessionStorage).filter((key) => key.includes("unfinished"))), []);
});

pageTest("a ready-made criterion is added, undone from anywhere, and its profile becomes a template", async (page) => {
  const example = await downloaded(page);
  await click(page, "Form");
  await add(page, "Service profile", "Ready-made: Voicemail when unregistered");
  await shows(page, ".unfold", "send the request to sip:voicemail.ims.example.org");
  await page.locator("h1").click();
  await page.keyboard.press("ControlOrMeta+z");
  assert.equal(await downloaded(page), example);
  await page.keyboard.press("ControlOrMeta+y");
  await click(page, "Make a template");
  await shows(page, ".cm-content", "{{ msisdn }}");
  await click(page, "New");
  const inputs = await page.locator(".panel .fields input").all();
  for (const input of inputs) await input.fill({ IMSI: "001010000000042", MSISDN: "15550100042" }[await input.evaluate((it) => it.parentNode.textContent)] ?? "zoe");
  await click(page, "Create");
  await verdict(page, "valid");
  const text = await downloaded(page);
  assert.ok(text.includes("+15550100042") && text.includes("sip:voicemail.") && !/alice|15550100001/.test(text), text);
});

pageTest("arrow keys and letters in a list change nothing", async (page) => {
  const example = await downloaded(page);
  await click(page, "Form");
  await page.locator(".unfold").first().click();
  for (const label of ["Add to Service profile", "Method", "If it cannot be reached", "Examples"]) {
    await field(page, label).focus();
    for (const key of ["ArrowDown", "ArrowDown", "Escape", "ArrowUp", "Escape", "s", "Escape"]) await page.keyboard.press(key);
  }
  assert.deepEqual([await downloaded(page), await page.locator("[data-document]").count()], [example, 1]);
  await field(page, "Method").focus();
  for (const key of ["ArrowDown", "ArrowDown", "Enter"]) await page.keyboard.press(key);
  assert.notEqual(await downloaded(page), example);
});

pageTest("panes are resized and hidden, and stay so", async (page) => {
  const width = async () => (await page.locator(".editor").boundingBox()).width;
  const before = await width();
  await page.getByRole("separator").hover();
  await page.mouse.down();
  await page.mouse.move(400, 300);
  await page.mouse.up();
  assert.ok(before > 600 && Math.abs((await width()) - 400) < 20);
  await page.getByRole("separator").press("ArrowRight");
  assert.ok((await width()) > 440);
  await paste(page, read("examples/mistakes.xml"));
  await click(page, "Text");
  await page.reload();
  await verdict(page, "invalid");
  assert.deepEqual([await page.locator(".editor").isVisible(), (await page.locator(".panel").boundingBox()).width], [false, 1280]);
  await page.locator(".finding").first().click();
  await page.locator(".editor").waitFor();
});

pageTest("the help link opens the manual, whose links and pictures are all there", async (page) => {
  const [manual] = await Promise.all([page.waitForEvent("popup"), page.getByRole("link", { name: "Help" }).click()]);
  await shows(manual, "h1", "walk-throughs");
  await audit(manual, "Manual");
  const [waiting, anchors] = [new Set([manual.url()]), new Set()];
  const wanted = [];
  for (const address of waiting) {
    assert.ok((await manual.goto(address)).ok(), address);
    const [ids, links, broken] = await manual.evaluate(() => [
      [...document.querySelectorAll("[id]")].map((it) => it.id),
      [...document.links].filter((it) => it.origin === location.origin).map((it) => it.href),
      [...document.images].filter((it) => it.naturalWidth === 0).map((it) => it.src),
    ]);
    assert.deepEqual(broken, []);
    for (const id of ids) anchors.add(`${address}#${id}`);
    for (const link of links) waiting.add(link.split("#")[0]);
    wanted.push(...links.filter((link) => link.includes("#")));
  }
  assert.ok(waiting.size > 15);
  assert.deepEqual(wanted.filter((link) => !anchors.has(link)), []);
});

pageTest("an EPS and a 5GS location are built from their parts", async (page) => {
  await create(page, "sh-empty");
  await add(page, "User data", "Location in LTE");
  await add(page, "Location in LTE", "Tracking area");
  await field(page, "Tracking area MCC").fill("999");
  await field(page, "Tracking area MNC").fill("01");
  await field(page, "Tracking area TAC").fill("1");
  await add(page, "User data", "Location in 5G");
  await add(page, "Location in 5G", "5G cell");
  await field(page, "5G cell MCC").fill("999");
  await verdict(page, "valid");
  const text = await downloaded(page);
  assert.match(text, /<TrackingAreaId>mfkQAAE=<[^]*<NRCellGlobalId>999/);
  assertPassesXmllint(text, "sh", "ShDataType_Rel15_v15.7.xsd");
});

pageTest("converting names its losses, and comparing shows them", async (page) => {
  await click(page, "Compare");
  await click(page, "Take the editor's text as it is now");
  await shows(page, "h3", "The two mean the same");
  await field(page, "Release").selectOption("7");
  await click(page, "Convert to Release 7");
  await shows(page, "[role=alert]", "IncludeRegisterRequest");
  await click(page, "Convert and drop these");
  await verdict(page, "valid");
  await shows(page, ".panel .box", "IncludeRegisterRequest");
});

pageTest("a CSV gives an archive, and faults by row", async (page) => {
  await click(page, "New");
  const buffer = Buffer.from("IMSI;MSISDN\n001010000000007;15550100007\n1.01E+12;15550100008\n");
  await field(page, "Open a CSV or a workbook").setInputFiles({ name: "a.csv", mimeType: "text/csv", buffer });
  await shows(page, ".panel .box", /Row 3.*digits are lost/);
  const [download] = await Promise.all([page.waitForEvent("download"), click(page, "Download as ZIP")]);
  const files = Object.entries(unzipSync(readFileSync(await download.path()))).map(([name, bytes]) => [name, strFromU8(bytes)]);
  assert.deepEqual(files, [["001010000000007.xml", shdata(["new", "volte", "--imsi", "001010000000007", "--msisdn", "15550100007"])]]);
});

pageTest("a workbook is read, and what is not used is named", async (page) => {
  await click(page, "New");
  for (const ending of ["xlsx", "xls", "ods"]) {
    const buffer = readFileSync(new URL(`../fixtures/subscribers/sheets.${ending}`, import.meta.url));
    await field(page, "Sheet").fill("");
    await field(page, "Open a CSV or a workbook").setInputFiles({ name: `a.${ending}`, mimeType: "application/octet-stream", buffer });
    await shows(page, ".problem", "several sheets hold subscribers");
    await field(page, "Sheet").fill("SIMs");
    await shows(page, ".problem", /not used: Ki \(hex\)/);
    await shows(page, ".panel p", "2 valid documents; 0 rows with errors.");
  }
});

pageTest("a link carries the document, and a cut one is refused", async (page) => {
  const text = await downloaded(page);
  await click(page, "Share");
  await click(page, "Make link");
  const link = await field(page, "Link").inputValue();
  assert.equal(page.url(), url);
  // The format that docs/editor.md promises, packed by another library.
  const other = "<Sh-Data><!-- é --><CSUserState>7</CSUserState></Sh-Data>";
  await page.goto(`${url}#release=8&v1=${deflateRawSync(other).toString("base64url")}`);
  await verdict(page, "invalid");
  assert.deepEqual([await downloaded(page), await field(page, "Release").inputValue()], [other, "8"]);
  await page.goto(link.slice(0, -40));
  await shows(page, "body", "damaged or cut off");
  await page.goto("about:blank");
  await page.goto(link);
  await verdict(page, "valid");
  assert.equal(await downloaded(page), text);
});

pageTest("the page opens offline once it has loaded", async (page) => {
  await page.waitForFunction(() => navigator.serviceWorker.controller);
  await page.context().route("**/*", (route) => route.abort());
  await page.context().setOffline(true);
  await page.reload();
  await verdict(page, "valid");
});

for (const colorScheme of ["light", "dark"]) {
  for (const width of [1280, 390]) {
    const auditAll = async (page) => {
      for (const view of ["Findings", "Meaning", "Form", "Simulate", "Compare", "New", "Share"]) {
        await click(page, view);
        await audit(page, view);
      }
    };
    pageTest(`axe-core finds nothing serious: ${colorScheme}, ${width} wide`, auditAll, { colorScheme, viewport: { width, height: 800 } });
  }
}
