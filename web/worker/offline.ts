// Keeps the page's own files, so that it opens without a network. The network goes first, so nothing goes stale.

declare const self: ServiceWorkerGlobalScope;
export {};

const CACHE = `shdata ${self.registration.scope}`;
const own = (name: string): string => new URL(name, self.location.href).href;
const FIRST = ["./", "index.html", "app.js", "app.css", "shdata.wasm", "icon.svg"].map(own);
/** The rest is kept once it has been asked for. */
const FILES = [...FIRST, ...["lab.js", "lab.wasm", "xsd.js", "xsd.wasm"].map(own)];
/** Its name changes with each build. */
const isExtras = (file: string): boolean => file.startsWith(own("extras-"));

self.addEventListener("install", (event) => {
  event.waitUntil(caches.open(CACHE).then((cache) => cache.addAll(FIRST)).then(() => self.skipWaiting()));
});

self.addEventListener("activate", (event) => {
  event.waitUntil(self.clients.claim());
});

async function keep(cache: Cache, file: string, response: Response): Promise<void> {
  await cache.put(file, response);
  const outdated = (await cache.keys()).filter(({ url }) => isExtras(file) && isExtras(url) && url !== file);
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
  if (event.request.method === "GET" && (FILES.includes(file) || isExtras(file))) event.respondWith(respond(event.request, file));
});
