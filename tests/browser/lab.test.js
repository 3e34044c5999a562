// The lab's views, on a running HSS.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";

import { api, asked, audit, click, comesIntoSight, drop, field, follow, inProject, pageTest, saved, send, serve, serveHss, shows, showSubscriber, verdict } from "./harness.js";

const ALICE = "sip:alice@ims.example.org";
const site = serveHss;

async function view(page, name) {
  await follow(page, "Lab");
  await follow(page, name);
}

async function fill(page, values) {
  for (const [label, value] of Object.entries(values)) await field(page, label).fill(value);
}

pageTest("a subscriber is created, never over another, gets new keys, is deleted, and comes back", async (page, hss) => {
  const [user, before] = ["tel:+15550100007", await api(hss, "subscriptions/bob")];
  await view(page, "New subscriber");
  await click(page, "Create");
  await shows(page, ".failure", "there is no value for");
  await fill(page, { IMSI: "001010000000007", MSISDN: "15550100007", "Name in the lab": "bob", K: "0011", OPc: "1".repeat(32) });
  await click(page, "Create");
  await shows(page, ".failure", "32");
  await fill(page, { K: "0".repeat(31) + "f" });
  await click(page, "Create");
  await shows(page, ".failure", "There is a subscriber bob already");
  assert.deepEqual(await api(hss, "subscriptions/bob"), before);
  assert.ok(!(await page.evaluate(() => JSON.stringify(sessionStorage))).includes("1".repeat(32)));
  await fill(page, { "Name in the lab": "carol/7 #1" });
  await click(page, "Create");
  await follow(page, "Show carol/7 #1");
  await page.reload();
  await shows(page, ".subscriber", "It has SIM keys, SQN 0");
  await page.getByText("Change the keys").click();
  await fill(page, { Password: "secret", "Last SQN used": "640" });
  await click(page, "Set the keys");
  await shows(page, ".subscriber", "and a password");
  await fill(page, { "Last SQN used": "640" });
  await click(page, "Set the SQN");
  await shows(page, ".subscriber", "SIM keys, SQN 640");
  await asked(page, "Delete", false);
  assert.notEqual(send(hss, "lir", user).result.code, 5001);
  await asked(page, "Delete");
  await shows(page, ".subscriber", "This subscriber is deleted");
  assert.equal(send(hss, "lir", user).result.code, 5001);
  await asked(page, "Undo the last change");
  await shows(page, ".subscriber", "and a password");
  await follow(page, "Subscribers");
  await shows(page, "[role=status]", "4 subscribers");
  await field(page, "Search subscribers").fill("+1 555 010-0007");
  await shows(page, "[role=status]", "1 subscriber");
}, { site, expected: /status of (404|412)/ });

pageTest("simulated nodes and other settings change what the HSS answers", async (page, hss) => {
  await showSubscriber(page, "alice");
  await field(page, "MME: Voice").selectOption("false");
  await shows(page, "[aria-label=History]", "nodes");
  await field(page, "MSC: Answers").click();
  await page.locator("[aria-label='MSC: Answers']:checked").waitFor();
  const { nodes } = (await api(hss, "subscriptions/alice")).subscription;
  assert.deepEqual([nodes.mme.voice, nodes.mme.rat, nodes.msc.answers], [false, 1004, true]);
  await page.getByText("All other settings").click();
  await field(page, "Settings").fill(`may_regster = false\n${await field(page, "Settings").inputValue()}`);
  await click(page, "Save the settings");
  await shows(page, ".failure", "may_regster");
  await page.reload();
  await field(page, "Settings").fill((await field(page, "Settings").inputValue()).replace("regster", "register"));
  await click(page, "Save the settings");
  await shows(page, "[aria-label=History]", "may_register");
  assert.deepEqual([send(hss, "uar", ALICE).result.code, send(hss, "mar", ALICE).result.code], [5003, 2001]);
}, { site });

pageTest("permissions and faults take effect", async (page, hss) => {
  const pull = () => send(hss, "udr", ALICE, "--ref", "11", "--origin-host", "new.example.org").result.code;
  assert.equal(pull(), 5102);
  await view(page, "Permissions");
  await fill(page, { "Origin-Host": "new.example.org", "May read": "eleven" });
  await click(page, "Set the permissions");
  await shows(page, ".failure", "May read: enter all");
  await fill(page, { "May read": "0, 11" });
  await click(page, "Set the permissions");
  await shows(page, "tr", /new\.example\.org\s*0, 11\s*none/);
  assert.equal(pull(), 2001);

  await follow(page, "Faults");
  await field(page, "Request").selectOption("UDR");
  await click(page, "Set the fault");
  await shows(page, "tr", "the result is 3004");
  assert.equal(pull(), 3004);
  await click(page, "Remove fault 1");
  await shows(page, ".lab", "No fault is set");
  await fill(page, { "Ask for a reduction, in %": "30" });
  await click(page, "Report these");
  await shows(page, "[role=status]", "Reduction: 30 %");
  assert.equal((await api(hss, "overload")).reduction, 30);

  await follow(page, "Permissions");
  await asked(page, "Remove new.example.org");
  await shows(page, "[role=status]", "Removed");
  assert.equal(pull(), 5102);
}, { site });

pageTest("a table with a fault imports nothing; a capture and a lab file are previewed first", async (page, hss) => {
  const total = async () => (await api(hss, "subscriptions")).total;
  await follow(page, "Lab");
  await drop(page, "a.csv", "imsi,msisdn\n001010000000007,15550100007\n1.01E+12,15550100008\n");
  await shows(page, ".failure", /row 3.*digits are lost/);
  assert.equal(await page.getByRole("button", { name: "Import", exact: true }).count(), 0);

  await asked(page, "Forget all");
  await drop(page, "trace.pcap", readFileSync(inProject("tests/fixtures/conversation.pcap")));
  await page.reload();
  await click(page, "Preview");
  await shows(page, ".preview", "nothing stored yet");
  assert.equal(await total(), 3);

  await showSubscriber(page, "bob");
  await asked(page, "Delete");
  await follow(page, "Import and export");
  await field(page, "Choose a file").setInputFiles(inProject("examples/lab/lab.toml"));
  await shows(page, ".failure", "choose it together with the lab file");
  await field(page, "Choose a file").setInputFiles(readdirSync(inProject("examples/lab")).map((name) => inProject(`examples/lab/${name}`)));
  await click(page, "Preview");
  await shows(page, ".preview", "1 added, 0 changed, 2 unchanged");
  assert.equal(await total(), 2);
  await click(page, "Import");
  await shows(page, ".preview", "Done");
  assert.equal(await total(), 3);
  assert.match((await saved(page, "Download the lab file")).toString(), /id = "bob"/);
}, { site, expected: /status of 404/ });

pageTest("a change that would no longer do what its preview showed is not made", async (page, hss) => {
  await view(page, "Change many");
  await field(page, "What to do").selectOption("sets");
  await field(page, "Add the set").fill("1");
  await click(page, "Preview");
  await shows(page, ".preview", "2 changed, 1 unchanged");
  assert.ok((await fetch(`${hss.url}api/subscriptions/conference`, { method: "DELETE", headers: { "If-Match": "*" } })).ok);
  const before = await api(hss, "subscriptions/bob");
  await asked(page, "Change them");
  await shows(page, ".failure", "has changed since the preview");
  assert.deepEqual(await api(hss, "subscriptions/bob"), before);
  assert.match(await asked(page, "Change them"), /1 existing subscriber/);
  await shows(page, ".preview", "Done: 0 added, 1 changed");
}, { site });

pageTest("the ladder gives the reason for a refusal, keeps a peer's text as text, and becomes a capture", async (page, hss) => {
  await view(page, "Traffic");
  await shows(page, ".empty", "No Sh or Cx message has come yet");
  const markup = "<img src=x onerror=alert(1)>";
  assert.equal(send(hss, "lir", `sip:${markup}@ims.example.org`).result.code, 5001);
  assert.equal(send(hss, "udr", ALICE, "--service", "call-forwarding").result.code, 2001);
  assert.equal(send(hss, "mar", ALICE).result.code, 2001);
  await shows(page, ".rung", "MAA");
  await page.locator(".rung", { hasText: "LIA" }).click();
  await shows(page, ".reason", markup);
  assert.equal(await page.locator(".lab img").count(), 0);
  await page.locator(".rung", { hasText: "UDA" }).click();
  await click(page, "Open in the editor");
  await shows(page, ".cm-content", "call-forwarding");
  await verdict(page, "valid");
  await page.goBack();
  await page.getByLabel("Only refusals").check();
  assert.equal(await page.locator(".rung").count(), 1);
  const input = await saved(page, "Download pcap");
  const tshark = spawnSync("sh", ["-c", "cat | tshark -r - -Y diameter -T fields -e diameter.cmd.code"], { input, encoding: "utf8" });
  assert.deepEqual(tshark.stdout.trim().split("\n"), ["302", "302", "306", "306", "303", "303"]);
  await click(page, "Open as a capture");
  await shows(page, ".diagnosis", "1 request refused");
}, { site });

const TOKEN = "a-token-for-this-test";
pageTest("the lab asks for the token, and keeps it over a reload", async (page) => {
  await follow(page, "Lab");
  for (const [token, outcome] of [["another-token", "That is not the token"], [TOKEN, ALICE]]) {
    await page.getByLabel("Token").fill(token);
    await click(page, "Use the token");
    await shows(page, ".lab", outcome);
  }
  await page.reload();
  await shows(page, ".lab", ALICE);
}, { site: () => serve(["--diameter", "127.0.0.1:0"], { SHDATA_TOKEN: TOKEN }), expected: /status of 401/ });

pageTest("the lab says when the HSS is gone", async (page, hss) => {
  await showSubscriber(page, "alice");
  hss.stop();
  await shows(page, ".failure", "The HSS does not answer");
}, { site, expected: /net::ERR_/ });

for (const [colorScheme, width] of [["light", 1280], ["dark", 390]]) {
  pageTest(`axe-core finds nothing serious in the lab: ${colorScheme}`, async (page, hss) => {
    send(hss, "snr", ALICE, "--ref", "11");
    send(hss, "sar", ALICE);
    await showSubscriber(page, "alice");
    await audit(page, "Subscriber");
    await click(page, "Edit MMTEL-Services");
    await shows(page, ".editing", "Editing");
    await audit(page, "Editing");
    await follow(page, "Lab");
    const views = [["Subscribers", "table"], ["New subscriber", "h2"], ["Import and export", "h2"], ["Change many", "select"], ["Permissions", "table"], ["Traffic", ".rung"], ["Peers", "table"], ["Faults", "select"], ["Demo", ".avps"]];
    for (const [name, shown] of views) {
      await follow(page, name);
      await page.locator(`.lab ${shown}`).first().waitFor();
      await audit(page, name);
    }
  }, { site, colorScheme, viewport: { width, height: 800 } });
}

pageTest("a preview below the window's edge is scrolled into sight", async (page) => {
  await view(page, "Change many");
  await field(page, "Pick a criterion").selectOption("0");
  await field(page, "Server address").fill("sip:new-tas.example.org");
  await page.getByRole("button", { name: "Preview" }).evaluate((it) => it.scrollIntoView(false));
  await click(page, "Preview");
  await comesIntoSight(page, ".preview h3");
}, { site, viewport: { width: 1280, height: 500 } });
