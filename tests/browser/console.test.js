import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";

import { audit, click, copied, downloaded, pageTest, pick, paste, read, retypeInvite, saved, serve, shdata, shows, start, verdict } from "./harness.js";

const ALICE = "sip:alice@ims.example.org";
const PROFILE = read("examples/lab/alice.xml");
const site = () => serve(["--diameter", "127.0.0.1:0"]);

const send = (hss, ...args) => JSON.parse(shdata(["send", "--to", hss.diameter, "--format", "json", ...args]));

/** A peer that stays connected. `next` gives the next message that it gets after its answer. */
async function stay(hss, ...args) {
  const { lines } = await start(["send", "--to", hss.diameter, "--format", "json", "--stay", ...args], /Waiting for requests/);
  const next = async () => JSON.parse((await lines.next()).value);
  assert.equal((await next()).result.code, 2001);
  return { next };
}

async function openAlice(page) {
  await click(page, "Console");
  await page.locator(".entry", { hasText: ALICE }).click();
}

async function editAlice(page) {
  await openAlice(page);
  await click(page, "Edit profile 1");
  await shows(page, ".editing", "Editing profile 1 of alice");
}

async function stored(hss) {
  const { subscription } = await (await fetch(`${hss.url}api/subscriptions/alice`)).json();
  return subscription.profiles[0];
}

pageTest("editing a registered user's iFC sends the PPR and the PNR", async (page, hss) => {
  const scscf = await stay(hss, "sar", ALICE);
  const server = await stay(hss, "snr", ALICE, "--ref", "13");
  await editAlice(page);
  await shows(page, ".subscriber", "Registered with alice@ims.example.org");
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
  await click(page, "Notifications");
  await shows(page, "tr", /tas\.ims\.example\.org.*InitialFilterCriteria/);
  await click(page, "Peers");
  await shows(page, "tr", /scscf\.ims\.example\.org.*open/);
  await click(page, "Traffic");
  for (const name of ["PPA 2001", "PNA 2001"]) await shows(page, ".rung", name);
  await click(page, "Subscribers");
  await click(page, "De-register");
  assert.equal((await scscf.next()).name, "RTR");
  await shows(page, ".subscriber", "No S-CSCF is assigned");
}, { site });

pageTest("a faulty profile is refused, and another's change is not overwritten unasked", async (page, hss) => {
  await editAlice(page);
  await paste(page, PROFILE.replace("<Priority>20", "<Priority>-1"));
  await click(page, "Save to the HSS");
  await shows(page, ".editing .failure", "Priority");
  assert.equal(await stored(hss), PROFILE);

  const [mine, theirs] = ["MESSAGE", "SUBSCRIBE"].map((method) => PROFILE.replace("INVITE", method));
  const headers = { "If-Match": "*", "Content-Type": "application/xml" };
  assert.ok((await fetch(`${hss.url}api/subscriptions/alice/profiles/1`, { method: "PUT", headers, body: theirs })).ok);
  await paste(page, mine);
  await click(page, "Save to the HSS");
  await shows(page, "button", "Open theirs");
  assert.equal(await stored(hss), theirs);
  await click(page, "Overwrite with mine");
  await shows(page, ".editing", "Saved as revision");
  assert.equal(await stored(hss), mine);
}, { site, expected: /status of 422/ });

pageTest("a document is saved only to where it came from, also after a reload", async (page, hss) => {
  const save = page.getByRole("button", { name: "Save to the HSS" });
  await editAlice(page);
  await retypeInvite(page, "OPTIONS");
  await click(page, "New");
  await click(page, "Create");
  await click(page, "Console");
  await shows(page, ".subscriber", "alice");
  assert.equal(await save.count(), 0);

  await page.reload();
  await click(page, "Console");
  await pick(page, "alice, profile 1");
  assert.equal(await stored(hss), PROFILE);
  await save.click();
  await shows(page, ".editing", "Saved as revision");
  assert.equal(await stored(hss), PROFILE.replace("INVITE", "OPTIONS"));
  assert.equal(await page.locator("[data-document] .unsaved").count(), 0);
}, { site });

pageTest("opening another's version leaves one's own open", async (page, hss) => {
  const [mine, theirs] = ["MESSAGE", "SUBSCRIBE"].map((method) => PROFILE.replace("INVITE", method));
  await editAlice(page);
  await paste(page, mine);
  const headers = { "If-Match": "*", "Content-Type": "application/xml" };
  assert.ok((await fetch(`${hss.url}api/subscriptions/alice/profiles/1`, { method: "PUT", headers, body: theirs })).ok);
  await click(page, "Save to the HSS");
  await click(page, "Open theirs");
  await pick(page, "alice, profile 1 (2)");
  assert.equal(await copied(page), theirs);
  await pick(page, "alice, profile 1");
  assert.equal(await copied(page), mine);
}, { site });

pageTest("the ladder gives the reason for a refusal, keeps a peer's text as text, and downloads as a pcap", async (page, hss) => {
  await click(page, "Console");
  await click(page, "Traffic");
  await shows(page, ".list-head", "No Sh or Cx message has come yet");
  const markup = "<img src=x onerror=alert(1)>";
  assert.equal(send(hss, "lir", `sip:${markup}@ims.example.org`).result.code, 5001);
  assert.equal(send(hss, "udr", ALICE, "--service", "call-forwarding").result.code, 2001);
  assert.equal(send(hss, "mar", ALICE).result.code, 2001);
  await shows(page, ".rung .reason", markup);
  await page.locator(".rung", { hasText: "LIR" }).click();
  await shows(page, ".opened", markup);
  assert.equal(await page.locator(".lab img").count(), 0);
  await page.locator(".rung", { hasText: "LIR" }).click();
  await page.locator(".rung", { hasText: "UDA" }).click();
  await click(page, "Open in the editor");
  await shows(page, ".cm-content", "call-forwarding");
  await verdict(page, "valid");
  await page.locator(".rung", { hasText: "UDA" }).click();
  await shows(page, ".rung", "MAA");
  await page.getByLabel("Only refusals").check();
  assert.equal(await page.locator(".rung").count(), 1);

  const input = await saved(page, "Download pcap");
  const tshark = spawnSync("sh", ["-c", "cat | tshark -r - -Y diameter -T fields -e diameter.cmd.code"], { input, encoding: "utf8" });
  assert.deepEqual(tshark.stdout.trim().split("\n"), ["302", "302", "306", "306", "303", "303"]);
}, { site });

const TOKEN = "a-token-for-this-test";
pageTest("the console asks for the token", async (page) => {
  await click(page, "Console");
  for (const [token, outcome] of [["another-token", "That is not the token"], [TOKEN, ALICE]]) {
    await page.getByLabel("Token").fill(token);
    await click(page, "Use the token");
    await shows(page, ".panel", outcome);
  }
}, { site: () => serve(["--diameter", "127.0.0.1:0"], { SHDATA_TOKEN: TOKEN }), expected: /status of 401/ });

pageTest("the console says when the HSS is gone", async (page, hss) => {
  await openAlice(page);
  hss.stop();
  await shows(page, ".failure", "The HSS does not answer");
}, { site, expected: /net::ERR_/ });

for (const [colorScheme, width] of [["light", 1280], ["dark", 390]]) {
  pageTest(`axe-core finds nothing serious in the console and the demo: ${colorScheme}`, async (page, hss) => {
    send(hss, "snr", ALICE, "--ref", "11");
    send(hss, "lir", "sip:nobody@ims.example.org");
    await editAlice(page);
    for (const [view, shown] of [["Subscribers", ".subscriber"], ["Traffic", ".rung"], ["Notifications", "table"], ["Demo", ".guide"], ["Own requests", ".avps"]]) {
      await click(page, view);
      await page.locator(`${shown}:visible`).first().waitFor();
      await audit(page, view);
    }
  }, { site, colorScheme, viewport: { width, height: 800 } });
}
