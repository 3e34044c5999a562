// Keeps the page's own files, so that it opens without a network. The network goes first, so nothing goes stale.

declare const self: ServiceWorkerGlobalScope;
/** What app.js imports at once. scripts/build gives its name. */
declare const SHARED_SCRIPT: string;
export {};

const CACHE = `shdata ${self.registration.scope}`;
const own = (name: string): string => new URL(name, self.location.href).href;
const FIRST = ["./", "index.html", "app.js", SHARED_SCRIPT, "app.css", "shdata.wasm", "icon.svg"].map(own);
/** The rest is kept once it has been asked for. */
const FILES = [...FIRST, ...["xsd.js", "xsd.wasm"].map(own)];
/** The name of a part of the page, without the hash that changes from build to build. */
const partOf = (file: string): string | undefined => /\/part-\w+-([\w.]+)$/.exec(file)?.[1];

self.addEventListener("install", (event) => {
  event.waitUntil(caches.open(CACHE).then((cache) => cache.addAll(FIRST)).then(() => self.skipWaiting()));
});

self.addEventListener("activate", (event) => {
  event.waitUntil(self.clients.claim());
});

async function keep(cache: Cache, file: string, response: Response): Promise<void> {
  await cache.put(file, response);
  const outdated = (await cache.keys()).filter(({ url }) => partOf(file) && partOf(url) === partOf(file) && url !== file);
  await Promise.all(outdated.map((request) => cache.delete(request)));
}

async function respond(request: Request, file: string): Promise<Response> {
  const cache = await caches.open(CACHE);
  try {
    const response = await fetch(request);
    if (response.ok) void keep(cache, file, response.clone());
    return response;
  } catch {
    return (await cache.match(file)) ?? Response.error();
  }
}

self.addEventListener("fetch", (event) => {
  const file = event.request.url.split(/[?#]/)[0] ?? "";
  if (event.request.method === "GET" && (FILES.includes(file) || partOf(file))) event.respondWith(respond(event.request, file));
});
