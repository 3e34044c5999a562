// A subscriber's documents: each is saved only to where it came from, and never over another's change unasked.

import assert from "node:assert/strict";

import { api, asked, click, copied, downloaded, field, follow, pageTest, paste, pick, read, retypeInvite, send, serveHss, shows, showSubscriber, stay } from "./harness.js";

const ALICE = "sip:alice@ims.example.org";
const PROFILE = read("examples/lab/alice.xml");
const [MINE, THEIRS] = ["MESSAGE", "SUBSCRIBE"].map((method) => PROFILE.replace("INVITE", method));
const site = serveHss;

async function editAlice(page, button = "Edit profile 1") {
  await showSubscriber(page, "alice");
  await click(page, button);
  await shows(page, ".editing", "of alice");
}

const stored = async (hss) => (await api(hss, "subscriptions/alice")).subscription.profiles[0];

async function put(hss, path, body) {
  const headers = { "If-Match": "*", "Content-Type": "application/xml" };
  assert.ok((await fetch(`${hss.url}api/subscriptions/alice/${path}`, { method: "PUT", headers, body })).ok);
}

pageTest("editing a registered user's iFC sends the PPR and the PNR", async (page, hss) => {
  const scscf = await stay(hss, "sar", ALICE);
  const server = await stay(hss, "snr", ALICE, "--ref", "13");
  await editAlice(page);
  assert.equal(await downloaded(page), PROFILE);
  await retypeInvite(page, "OPTIONS");
  await shows(page, ".editing li", /INVITE.*→.*OPTIONS/);
  await click(page, "Save to the HSS");
  await shows(page, ".editing", "Saved as revision");
  for (const [peer, name] of [[scscf, "PPR"], [server, "PNR"]]) {
    const push = await peer.next();
    assert.deepEqual([push.name, push.user_data.valid], [name, true]);
    assert.match(push.user_data.text, /<Method>OPTIONS<\/Method>/);
  }
  assert.equal(await stored(hss), PROFILE.replace("INVITE", "OPTIONS"));
  await follow(page, "Lab");
  await shows(page, ".subscriber", "Registered with alice@ims.example.org");
  await follow(page, "Peers");
  await shows(page, "tr", /tas\.ims\.example\.org.*InitialFilterCriteria/);
  await shows(page, "tr", /scscf\.ims\.example\.org.*open/);
  await follow(page, "Traffic");
  for (const name of ["PPA 2001", "PNA 2001"]) await shows(page, ".rung", name);
  await showSubscriber(page, "alice");
  await asked(page, "De-register");
  assert.equal((await scscf.next()).name, "RTR");
  await shows(page, ".subscriber", "No S-CSCF is assigned");
}, { site });

pageTest("a save that would de-register the user asks first", async (page, hss) => {
  const scscf = await stay(hss, "sar", ALICE);
  await editAlice(page);
  await page.getByRole("button", { name: "Move Public identity down" }).first().click();
  assert.match(await asked(page, "Save to the HSS", false), /de-registers alice/);
  await shows(page, ".editing", "Nothing is saved");
  assert.equal(await stored(hss), PROFILE);
  assert.equal((await api(hss, "subscriptions/alice/state")).sets[0].state, "registered");
  await asked(page, "Save to the HSS");
  await shows(page, ".editing", "gets an RTR");
  assert.equal((await scscf.next()).name, "RTR");
}, { site });

pageTest("a faulty profile is refused, and another's change is not overwritten unasked", async (page, hss) => {
  await editAlice(page);
  await paste(page, PROFILE.replace("<Priority>20", "<Priority>-1"));
  await click(page, "Save to the HSS");
  await shows(page, ".editing .failure", "Priority");
  assert.equal(await stored(hss), PROFILE);
  await put(hss, "profiles/1", THEIRS);
  await paste(page, MINE);
  await click(page, "Save to the HSS");
  await shows(page, "button", "Open theirs");
  await shows(page, ".editing li", /SUBSCRIBE.*→.*MESSAGE/);
  assert.equal(await stored(hss), THEIRS);
  await asked(page, "Overwrite with mine");
  await shows(page, ".editing", "Saved as revision");
  assert.equal(await stored(hss), MINE);
  await follow(page, "Lab");
  await asked(page, "Delete");
  await shows(page, ".subscriber", "is deleted");
  await follow(page, "Documents");
  await shows(page, ".editing .failure", "there is no subscription");
  assert.doesNotMatch(await page.locator(".editing").innerText(), /Saved/);
}, { site, expected: /status of (404|422)/ });

pageTest("a document is saved only to where it came from, also after a reload", async (page, hss) => {
  const save = page.getByRole("button", { name: "Save to the HSS" });
  await editAlice(page);
  await retypeInvite(page, "OPTIONS");
  await click(page, "New");
  await click(page, "Create");
  await shows(page, '[data-document][aria-current="true"]', "001010000000001.xml");
  assert.equal(await save.count(), 0);
  await page.reload();
  await pick(page, "alice, profile 1");
  assert.equal(await stored(hss), PROFILE);
  await save.click();
  await shows(page, ".editing", "Saved as revision");
  assert.equal(await stored(hss), PROFILE.replace("INVITE", "OPTIONS"));
  assert.equal(await page.locator("[data-document] .unsaved").count(), 0);
}, { site });

pageTest("a document that the HSS has changed says so, and opening theirs leaves one's own open", async (page, hss) => {
  await editAlice(page);
  await paste(page, MINE);
  await put(hss, "profiles/1", THEIRS);
  await page.reload();
  await click(page, "Open theirs");
  await pick(page, "alice, profile 1 (2)");
  assert.equal(await copied(page), THEIRS);
  await pick(page, "alice, profile 1");
  assert.equal(await copied(page), MINE);
}, { site });

pageTest("repository data opens as peers have left it, and what is saved is what they read", async (page, hss) => {
  const read = () => send(hss, "udr", ALICE, "--service", "call-forwarding").user_data.text;
  await put(hss, "repository/call-forwarding", '<forwarding xmlns="urn:example:tas">live</forwarding>');
  await editAlice(page, "Edit Sh-Data");
  const opened = await copied(page);
  assert.ok(opened.includes("<Sh-Data>") && !opened.includes("RepositoryData"));
  await paste(page, opened.replace("<Sh-Data>", "<Sh-Data><!-- edited -->"));
  await click(page, "Save to the HSS");
  await shows(page, ".editing", "Saved as revision");
  assert.match((await api(hss, "subscriptions/alice")).subscription.sh_data, /MMTEL-Services[^]*edited/);
  assert.equal(await page.locator("[data-document] .unsaved").count(), 0);

  await editAlice(page, "Edit call-forwarding");
  for (const [old, next, sequence] of [["live", "second", 6], ["second", "third", 7]]) {
    await field(page, "Service settings").fill((await field(page, "Service settings").inputValue()).replace(old, next));
    await click(page, "Save to the HSS");
    await shows(page, ".editing", `Saved with sequence number ${sequence}`);
    assert.match(read(), new RegExp(`<SequenceNumber>${sequence}<[^]*>${next}<`));
  }
  await click(page, "Remove Service settings");
  assert.match(await asked(page, "Save to the HSS", false), /is deleted/);
  assert.match(read(), /third/);
  await follow(page, "Lab");
  await asked(page, "Delete call-forwarding");
  await shows(page, "[aria-label=History]", "call-forwarding removed");
  await asked(page, "Undo the last change");
  await shows(page, ".subscriber", "Undone");
  assert.match(read(), /third/);
}, { site });
