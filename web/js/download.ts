const TYPES: Record<string, string> = { zip: "application/zip", toml: "application/toml", pcap: "application/vnd.tcpdump.pcap" };

export function download(name: string, bytes: Uint8Array): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([bytes.slice()], { type: TYPES[name.split(".").pop() ?? ""] ?? "application/xml" }));
  link.download = name;
  link.click();
  setTimeout(() => {
    URL.revokeObjectURL(link.href);
  }, 10_000);
}
