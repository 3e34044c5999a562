// The three walk-throughs of docs/start.md, without typing XML or using the terminal.

import assert from "node:assert/strict";

import { api, inProject, serveHss, stay } from "./harness.js";
import { inBothBrowsers } from "./users.js";

const DOMAIN = "ims.mnc001.mcc001.3gppnetwork.org";
const options = { site: serveHss, expected: /status of 404/ };

inBothBrowsers("200 subscribers are imported, one is forwarded, all get another iFC, and the peers are told", async (person, hss) => {
  await person.follow("Lab");
  await person.follow("Import and export");
  await person.upload(".lab input[type=file]", inProject("examples/subscribers.xlsx"));
  await person.click("Preview");
  await person.sees(".preview", "200 added");
  assert.equal((await api(hss, "subscriptions")).total, 3);
  await person.click("Import");
  await person.sees(".preview", "Done: 200 added");
  const scscfs = [];
  for (const row of ["007", "200"]) {
    scscfs.push(await stay(hss, "sar", `tel:+15550101${row}`, "--private", `001010000001${row}@${DOMAIN}`, "--origin-host", `scscf${row}.ims.example.org`));
  }

  await person.follow("Subscribers");
  await person.fill("Search subscribers", "+1 555 010 1007");
  await person.sees("[role=status]", "1 subscriber");
  await person.follow(`001010000001007@${DOMAIN}`);
  await person.click("Add");
  await person.click("Add telephony services");
  await person.click("Save to the HSS");
  await person.sees(".editing", "Saved with sequence number 0");
  const server = await stay(hss, "snr", `sip:+15550101007@${DOMAIN}`, "--service", "MMTEL-Services");
  await person.choose("Add to Telephony services", "Forward when busy");
  await person.fill("Forward to", "+1 555 010 0055");
  await person.sees(".editing ul", "15550100055");
  await person.reload();
  await person.sees(".editing ul", "15550100055");
  await person.sees(".form", "When busy, forward to");
  await person.click("Save to the HSS");
  const notification = await server.next();
  assert.deepEqual([notification.name, notification.user_data.valid], ["PNR", true]);
  assert.match(notification.user_data.text, /<busy\/>[^]*tel:\+15550100055/);

  await person.follow("Lab");
  await person.follow("Change many");
  await person.fill("Whose identity has", "3gppnetwork");
  await person.sees("[role=status]", "200 subscribers");
  await person.choose("Pick a criterion", `Priority 20: when the method is INVITE, send the request to sip:tas.${DOMAIN}`);
  await person.fill("Server address", "sip:new-tas.example.org");
  await person.click("Preview");
  await person.sees(".preview", "0 added, 200 changed");
  assert.match(await person.confirm("Change them"), /200 existing subscribers/);
  await person.sees(".preview", "Done");
  for (const scscf of scscfs) {
    const push = await scscf.next();
    assert.deepEqual([push.name, push.user_data.valid], ["PPR", true]);
    assert.match(push.user_data.text, /sip:new-tas\.example\.org/);
  }
}, options);

inBothBrowsers("a capture leads to a document whose mended copy outlives a reload, and a tour steps back", async (person) => {
  await person.upload(".toolbar input[type=file]", inProject("examples/trouble.pcap"));
  await person.pick(".finding", "invalid-user-data");
  await person.click("Open in the editor");
  await person.sees("[data-verdict]", "Invalid");
  await person.click("Fix all");
  await person.sees("[data-verdict]", "Valid");
  await person.reload();
  await person.sees(".cm-content", "<IMSUserState>1<");
  await person.click("Undo");
  await person.sees("[data-verdict]", "Invalid");
  await person.follow("Captures");
  await person.sees(".rung", "403 Forbidden");
  await person.follow("Lab");
  await person.follow("Demo");
  await person.click("AKA registration");
  await person.click("Next step");
  await person.sees(".rung", "UAA 2001");
  await person.click("Step back");
  await person.sees(".guide", "6 steps");
}, options);
