// The simulator with a receiver, a log, shared sets, and several profiles in one input.

import assert from "node:assert/strict";

import { audit, click, pageTest, paste, shows } from "./harness.js";

const field = (page, label) => page.getByLabel(label, { exact: true });

const criterion = (priority, test) =>
  `<InitialFilterCriteria><Priority>${priority}</Priority><TriggerPoint><ConditionTypeCNF>0</ConditionTypeCNF>
<SPT><Group>0</Group>${test}</SPT></TriggerPoint>
<ApplicationServer><ServerName>sip:as${priority}.example.org</ServerName></ApplicationServer></InitialFilterCriteria>`;
const profile = (user, content) =>
  `<IMSSubscription><PrivateID>${user}@example.org</PrivateID><ServiceProfile>
<PublicIdentity><Identity>sip:${user}@example.org</Identity></PublicIdentity>${content}</ServiceProfile></IMSSubscription>`;
const request = (method) => `${method} sip:4000@conf.example.org SIP/2.0\nFrom: <sip:ann@example.org>;tag=1\n\n`;
const ON_INVITE = "<Method>INVITE</Method>";

async function simulate(page, document, sip) {
  await paste(page, document);
  await click(page, "Simulate");
  await field(page, "SIP request").fill(sip);
}

pageTest("the simulator matches as Kamailio does, and the findings agree", async (page) => {
  const criteria = criterion(1, "<RequestURI>^conf</RequestURI>") + criterion(2, "<RequestURI>sip:4000@</RequestURI>");
  await simulate(page, profile("ann", criteria), request("INVITE"));
  await shows(page, ".chain", "sip:as1.example.org");
  await field(page, "Match as").selectOption("kamailio");
  await shows(page, ".problem", "differ on 2 criteria. By annex F, the request goes to sip:as1.example.org.");
  assert.deepEqual(await page.locator(".chain li").allTextContents(), ["sip:as2.example.org"]);
  await shows(page, ".criterion", "Differs. By annex F: fires");
  await audit(page, "Simulate");
  await page.getByRole("button", { name: /^Findings/ }).click();
  await shows(page, ".finding", "Kamailio matches the whole Request-URI");
});

pageTest("a request is picked from a log, and one paste supplies several shared sets", async (page) => {
  const log = `SIP/2.0 200 OK\n\n${request("INVITE")}${request("MESSAGE")}`.replaceAll(/^/gm, "scscf  | ");
  const ids = "<Extension><SharedIFCSetID>1</SharedIFCSetID><SharedIFCSetID>3</SharedIFCSetID></Extension>";
  await simulate(page, profile("ann", ids), log);
  const sets = [1, 2, 3].map((id) => `<Set id="${id}">${criterion(id, ON_INVITE)}</Set>`);
  await page.getByLabel("Criteria of shared iFC set 1").fill(`<Sets>${sets.join("")}</Sets>`);
  await shows(page, ".chain", "sip:as3.example.org");
  assert.deepEqual(await page.locator(".chain li").allTextContents(), ["sip:as1.example.org", "sip:as3.example.org"]);
  await field(page, "Request in the text").selectOption("1");
  await shows(page, "h3", "No application server gets this request.");
  await page.getByLabel("Criteria of shared iFC set 1").fill(sets[1]);
  await shows(page, ".problem", "it has no shared iFC set 1, only 2");
});

pageTest("the served user's profile is offered from the same input", async (page) => {
  const log = `got ${profile("bob", criterion(1, ON_INVITE))}\ngot ${profile("ann", criterion(2, ON_INVITE))}\n`;
  await paste(page, log);
  await page.locator(".entry").first().click();
  await click(page, "Simulate");
  await field(page, "SIP request").fill(request("INVITE"));
  await shows(page, ".problem", "The served user is not in this document");
  await page.locator(".panel").getByRole("button", { name: /^Open / }).click();
  await shows(page, ".chain", "sip:as2.example.org");
});

pageTest("a bare trigger is simulated", async (page) => {
  await simulate(page, /<TriggerPoint>[^]*<\/TriggerPoint>/.exec(criterion(1, ON_INVITE))[0], request("INVITE"));
  await shows(page, ".criterion .badge", "fires");
});
