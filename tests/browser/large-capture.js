// Makes a capture of any length: a UDR and its answer for each user. Every thousandth user is unknown.

const TGPP = 10415;
const word = (number) => Buffer.from([number >>> 24, number >>> 16, number >>> 8, number]);

function avp(code, value, vendor) {
  const data = Array.isArray(value) ? Buffer.concat(value) : typeof value === "number" ? word(value) : Buffer.from(value);
  const length = (vendor ? 12 : 8) + data.length;
  const header = [word(code), word(((vendor ? 0xc0 : 0x40) << 24) | length), ...(vendor ? [word(vendor)] : [])];
  return Buffer.concat([...header, data, Buffer.alloc(-length & 3)]);
}

function message(user, flags, host, avps) {
  const common = [avp(263, `tas.example.org;${user}`), avp(260, [avp(266, TGPP), avp(258, 16777217)]), avp(277, 1), avp(264, host), avp(296, "example.org")];
  const body = Buffer.concat([...common, ...avps]);
  return Buffer.concat([word((1 << 24) | (20 + body.length)), word((flags << 24) | 306), word(16777217), word(user), word(user), body]);
}

export function exchange(user) {
  const request = [avp(283, "example.org"), avp(700, [avp(601, `sip:user${user}@example.org`, TGPP)], TGPP), avp(703, 11, TGPP)];
  const data = "<Sh-Data><Sh-IMS-Data><IMSUserState>1</IMSUserState></Sh-IMS-Data></Sh-Data>";
  const answer = user % 1000 === 0 ? [avp(297, [avp(266, TGPP), avp(298, 5001)])] : [avp(268, 2001), avp(702, data, TGPP)];
  return [message(user, 0xc0, "tas.example.org", request), message(user, 0x40, "hss.example.org", answer)];
}

export function largeCapture(users) {
  const parts = [0xa1b2c3d4, 0x00020004, 0, 0, 65535, 101].map(word);
  const sequence = [1, 1];
  for (let user = 0; user < users; user++) {
    exchange(user).forEach((data, side) => {
      const [addresses, ports] = [[0xc0000202, 0xc0000201], [40000, 3868]].map((ends) => (side ? ends.toReversed() : ends));
      const ip = [0x45000000 | (40 + data.length), 0, 0x40060000, ...addresses];
      const tcp = [(ports[0] << 16) | ports[1], sequence[side], sequence[1 - side], 0x5018ffff, 0];
      const record = [1893456000 + Math.floor(user / 1000), (user % 1000) * 1000 + side * 500, 40 + data.length, 40 + data.length];
      parts.push(...[...record, ...ip, ...tcp].map(word), data);
      sequence[side] += data.length;
    });
  }
  return Buffer.concat(parts);
}
