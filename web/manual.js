// Usage: node web/manual.js TO. Writes the README and docs/ as HTML beside the page, for its help link.

import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";

import { Marked } from "marked";
import { gfmHeadingId } from "marked-gfm-heading-id";

const [to] = process.argv.slice(2);
const STYLE = `
  :root { color-scheme: light dark; }
  body { max-width: 58rem; margin: auto; padding: 1rem; font: 16px/1.55 system-ui, sans-serif; overflow-wrap: break-word; }
  img { max-width: 100%; }
  pre { padding: 0.7rem; background: #8882; white-space: pre-wrap; }
  table { border-collapse: collapse; }
  th, td { padding: 0.3rem 0.6rem; border: 1px solid #8886; text-align: left; vertical-align: top; overflow-wrap: anywhere; }
  th { overflow-wrap: normal; }`;

/** The page's folder is flat, so each file of the manual has a prefix there. */
const published = (path) => `manual-${basename(path).replace(/^README/, "contents").replace(/\.md$/, ".html")}`;
const pages = ["README.md", ...readdirSync("docs").filter((name) => name.endsWith(".md")).map((name) => `docs/${name}`)];
const images = readdirSync("docs/images").map((name) => `docs/images/${name}`);
const known = new Set([...pages, ...images].map(published));

function walkTokens(token) {
  if (!["link", "image"].includes(token.type) || /^(#|https?:)/.test(token.href)) return;
  const [path, anchor] = token.href.split("#");
  // A link to a file of the source has nowhere to go here.
  if (known.has(published(path))) token.href = published(path) + (anchor ? `#${anchor}` : "");
  else token.type = "text";
}

const marked = new Marked(gfmHeadingId(), { walkTokens });
for (const path of pages) {
  const body = marked.parse(readFileSync(path, "utf8"));
  const title = /<h1[^>]*>(.*?)<\/h1>/.exec(body)[1].replace(/<[^>]*>/g, "");
  const links = [["contents", "Contents"], ["start", "Three walk-throughs"], ["editor", "The page"], ["glossary", "Glossary"]];
  const nav = links.map(([name, text]) => `<a href="manual-${name}.html">${text}</a>`).join(" · ");
  writeFileSync(join(to, published(path)), `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title><link rel="icon" href="icon.svg"><style>${STYLE}</style></head>
<body><nav>${nav}</nav><main>${body}</main></body></html>
`);
}
for (const path of images) copyFileSync(path, join(to, published(path)));
