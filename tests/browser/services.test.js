// Telephony services in the form and the call simulator, and users' own XSDs.

import assert from "node:assert/strict";

import { audit, click, downloaded, drop, pageTest, paste, read, shdata, shows, verdict } from "./harness.js";

const field = (page, label) => page.getByLabel(label, { exact: true });
const stored = (content) =>
  `<Sh-Data><RepositoryData><ServiceIndication>tas</ServiceIndication><SequenceNumber>0</SequenceNumber>
<ServiceData>${content}</ServiceData></RepositoryData></Sh-Data>`;

pageTest("forwarding is set without typing XML, and the simulator diverts the call", async (page) => {
  await field(page, "Examples").selectOption({ label: "Sh: telephony services" });
  await click(page, "Simulate");
  await field(page, "The user").selectOption({ label: "is busy" });
  await shows(page, "h3", "The call is neither forwarded nor barred.");

  await click(page, "Form");
  await field(page, "Add to Telephony services").selectOption({ label: "Forward when busy" });
  const rule = page.getByRole("group", { name: "Rule forward-busy" });
  await field(rule, "Forward to").pressSequentially("+1 555 010 0055");
  await shows(rule, ".sentence", "When busy, forward to tel:+15550100055");
  await audit(page, "Form");
  await click(page, "Simulate");
  await shows(page, "h3", "The call is forwarded to tel:+15550100055.");
  await audit(page, "Simulate");

  await click(page, "Form");
  await field(rule, "Switched on").selectOption("false");
  await shows(rule, ".sentence", "(switched off)");
  await click(page, "Undo");
  await rule.locator(".sentence", { hasText: /0055$/ }).waitFor();
  await page.reload();
  await click(page, "Meaning");
  await shows(page, ".tree", "When busy, forward to tel:+15550100055");
  assert.match(shdata(["check", "-"], await downloaded(page)), /1 valid; 0 errors, 0 warnings\.$/m);
});

pageTest("services are started in a payload, and a mistake in them is fixed", async (page) => {
  await paste(page, stored("<own/>"));
  await shows(page, ".unchecked", "1 payload not checked");
  await click(page, "Form");
  await click(page, "Replace with telephony services");
  await field(page, "Add to Telephony services").selectOption({ label: "Bar international calls" });
  await click(page, "Simulate");
  await field(page, "Direction").selectOption({ label: "outgoing" });
  await field(page, "SIP request").fill("INVITE tel:+15550100009 SIP/2.0\nFrom: <sip:ann@example.org>;tag=1\n\n");
  await shows(page, ".trial", "the home country is not given");
  await page.getByLabel("Home country code").fill("49");
  await shows(page, "h3", "The call is barred.");

  await paste(page, (await downloaded(page)).replace("<international/>", "<internationl/>"));
  await verdict(page, "invalid");
  await click(page, "Fix all");
  await verdict(page, "valid");
});

pageTest("dropped XSDs load their reader, and are applied until they are removed", async (page) => {
  const fetched = [];
  page.on("request", (request) => fetched.push(request.url()));
  await paste(page, stored('<settings xmlns="urn:example:tas" version="1"><pin>12345</pin></settings>'));
  await verdict(page, "valid");
  assert.ok(!fetched.some((url) => url.includes("xsd")));

  await drop(page, "tas.xsd", read("tests/fixtures/xsd/tas.xsd"));
  await shows(page, ".schemas", "it includes parts/features.xsd, which is not among the given files");
  await shows(page, ".unchecked", "1 payload not checked");
  await drop(page, "features.xsd", read("tests/fixtures/xsd/parts/features.xsd"));
  await drop(page, "types.xsd", read("tests/fixtures/xsd/types.xsd"));
  await verdict(page, "invalid");
  await shows(page, ".finding", "by your XSD");
  assert.equal(await page.locator(".unchecked").count(), 0);
  await audit(page, "XSDs");
  await page.reload();
  await shows(page, ".finding", "by your XSD");

  await click(page, "Remove XSDs");
  await verdict(page, "valid");
  await shows(page, ".unchecked", "1 payload not checked");
}, { serviceWorkers: "block" });
