// What a person does in the page, in Chromium and in Debian's Firefox. Playwright cannot drive that, but Puppeteer can.

import assert from "node:assert/strict";
import { test } from "node:test";

import puppeteer from "puppeteer-core";

import { asked, click, field, follow, pageTest, shows, which } from "./harness.js";

const inChromium = (page) => ({
  click: (name) => click(page, name),
  confirm: (name) => asked(page, name),
  follow: (name) => follow(page, name),
  pick: (selector, text) => page.locator(selector, { hasText: text }).first().click(),
  sees: (selector, text) => shows(page, selector, text),
  fill: (label, text) => field(page, label).fill(text),
  upload: (selector, path) => page.locator(selector).setInputFiles(path),
  reload: () => page.reload(),
  async choose(label, text) {
    const option = field(page, label).locator("option", { hasText: text });
    await field(page, label).selectOption(await option.first().getAttribute("value"));
  },
});

/** Runs in the page. It gives the last element in sight that has this name, or the first that has this text. */
function findInSight(selector, text, isName) {
  const name = (it) => it.getAttribute("aria-label") ?? (it.labels?.[0]?.firstChild ?? it).textContent.trim();
  const all = [...document.querySelectorAll(selector)].filter((it) => it.checkVisibility() && !it.disabled);
  return isName ? all.findLast((it) => name(it) === text) : all.find((it) => it.textContent.includes(text));
}

function inFirefox(page) {
  const find = (...query) => page.waitForFunction(findInSight, { polling: 50 }, ...query).catch((cause) => {
    throw new Error(`not in sight: ${query.join(", ")}`, { cause });
  });
  const press = async (...query) => (await find(...query)).click();
  return {
    click: (name) => press("button", name, true),
    async confirm(name) {
      const question = new Promise((resolve) => page.once("dialog", (dialog) => resolve(dialog.accept().then(() => dialog.message()))));
      await press("button", name, true);
      return question;
    },
    follow: (name) => press("a", name, true),
    pick: (selector, text) => press(selector, text, false),
    sees: (selector, text) => find(selector, text, false),
    async fill(label, text) {
      await (await find("input", label, true)).evaluate((it) => (it.focus(), it.select()));
      await page.keyboard.type(text);
    },
    upload: async (selector, path) => (await page.waitForSelector(selector)).uploadFile(path),
    reload: () => page.reload(),
    async choose(label, text) {
      const list = await find("select", label, true);
      const value = await page.waitForFunction((it, text) => [...it.options].find((option) => option.text.includes(text))?.value, {}, list, text);
      await list.select(await value.jsonValue());
    },
  };
}

/** Runs `body` with a person at each browser. Each gets a server from `site`. */
export function inBothBrowsers(name, body, { site, expected }) {
  pageTest(`${name}: Chromium`, (page, server) => body(inChromium(page), server), { site, expected });
  test(`${name}: Firefox`, async () => {
    const server = await site();
    const browser = await puppeteer.launch({ browser: "firefox", executablePath: process.env.FIREFOX ?? which("firefox-esr") });
    try {
      const [page, errors] = [await browser.newPage(), []];
      page.on("pageerror", (error) => errors.push(error.message));
      await page.setViewport({ width: 1280, height: 800 });
      await page.goto(server.url);
      const person = inFirefox(page);
      await person.sees("[data-verdict]", "Valid");
      await body(person, server);
      assert.deepEqual(errors, []);
    } finally {
      await browser.close();
      server.stop();
    }
  });
}
