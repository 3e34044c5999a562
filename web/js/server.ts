// The HSS that serves this page.

/** Whether there is one. The server says so in the page's head. */
export function hasHss(): boolean {
  return document.querySelector('meta[name="hss"][content="yes"]') !== null;
}

/** Resolves to the response's status and body. */
export async function request(method: string, path: string, headers: [string, string][], body?: string): Promise<[number, Uint8Array]> {
  const response = await fetch(`api/${path}`, { method, headers, body });
  return [response.status, new Uint8Array(await response.arrayBuffer())];
}
