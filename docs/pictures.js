// Usage: node docs/pictures.js. Takes the pictures of the manual; scripts/test builds what it needs.

import { click, field, follow, inProject, pageTest, send, serveHss, shows, showSubscriber, verdict } from "../tests/browser/harness.js";

pageTest("the pictures are taken", async (page, hss) => {
  const take = async (name) => {
    await page.mouse.move(0, 0);
    await page.screenshot({ path: inProject(`docs/images/${name}.png`) });
  };
  await field(page, "Examples").selectOption({ label: "Sh: common mistakes" });
  await verdict(page, "invalid");
  await take("editor");

  await click(page, "Example");
  await click(page, "Simulate");
  await shows(page, ".chain", "sip:");
  await page.locator(".chain").evaluate((chain) => chain.parentElement.scrollIntoView());
  await take("simulator");

  await click(page, "Form");
  await click(page, "Text");
  await page.locator(".unfold").last().click();
  await page.getByRole("group", { name: "Filter criteria" }).evaluate((list) => list.scrollIntoView());
  await take("form");

  await follow(page, "Captures");
  await click(page, "Try an example");
  await page.locator(".finding", { hasText: "invalid-user-data" }).click();
  await shows(page, ".opened", "invalid User-Data");
  await take("capture");

  send(hss, "sar", "sip:alice@ims.example.org");
  send(hss, "snr", "sip:alice@ims.example.org", "--ref", "11");
  await showSubscriber(page, "alice");
  await take("lab");

  await follow(page, "Demo");
  await click(page, "Sequence conflict");
  for (let step = 1; step <= 4; step++) {
    await click(page, "Next step");
    await shows(page, ".guide", `Step ${step} of`);
  }
  await shows(page, ".opened", "Experimental-Result");
  await take("demo");
}, { site: serveHss, viewport: { width: 1280, height: 800 } });
