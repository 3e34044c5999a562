// The guided demos. Each step sends real requests, so what the ladder shows is what the HSS did.

import type { Engine, Field } from "./engine.ts";
import { ALICE, type Name, usual } from "./requests.ts";

export interface Step {
  text: string;
  /** May give a finding to show under the text. */
  run: (engine: Engine) => Promise<string | undefined>;
}

export interface Tour {
  about: string;
  steps: Step[];
}

function ask(text: string, name: Name, node?: string, ...more: Field[]): Step {
  const request = usual(name);
  const from = node ? `${node}.ims.example.org` : request.from;
  const run = (engine: Engine): Promise<undefined> => {
    engine.send({ name, from, fields: [...request.fields, ...more] });
    return Promise.resolve(undefined);
  };
  return { text, run };
}

function update(text: string, node: string, sequence: number, rules: string): Step {
  const document = `<?xml version="1.0" encoding="UTF-8"?>
<Sh-Data>
  <RepositoryData>
    <ServiceIndication>call-forwarding</ServiceIndication>
    <SequenceNumber>${String(sequence)}</SequenceNumber>
    <ServiceData><forwarding xmlns="urn:example:tas">${rules}</forwarding></ServiceData>
  </RepositoryData>
</Sh-Data>
`;
  return ask(text, "PUR", node, ["User-Data", document]);
}

const ON_BUSY = '<busy target="tel:+15550100050"/>';
const ON_NO_ANSWER = '<no-answer target="tel:+15550100060"/>';

async function answerChallenge(engine: Engine): Promise<string> {
  const answer = (await engine.messages()).filter((rung) => rung.name === "MAA").pop();
  const sim = await engine.challenge(ALICE[1], answer?.number ?? 0);
  const [mac, match] = [sim.network_is_genuine ? "right" : "wrong", sim.accepted ? "equals" : "differs from"];
  return `The MAC is ${mac}, and SQN is ${String(sim.sqn)}. RES is \`${sim.res}\`, which ${match} the S-CSCF's XRES.`;
}

export const TOURS = {
  "AKA registration": {
    about: "Alice's phone registers with its SIM. The ladder shows the Cx side; the SIP messages are only told.",
    steps: [
      ask("Her first REGISTER reaches the I-CSCF, which asks whether she may register, and where. No S-CSCF has her yet.", "UAR"),
      ask("The I-CSCF picks an S-CSCF, which fetches a vector. The HSS notes that S-CSCF, and that authentication is pending.", "MAR"),
      { text: "A 401 takes RAND and AUTN to the phone. The SIM checks that they come from its own network, and computes RES.", run: answerChallenge },
      ask("The second REGISTER carries the response. This time the HSS names the S-CSCF that has the vector.", "UAR"),
      ask("The S-CSCF accepts the response, reports the registration and gets her profile. Open the SAA to see it.", "SAR"),
      ask("A call for Alice comes in. The I-CSCF asks where she is served.", "LIR"),
    ],
  },
  "Update and notify": {
    about: "The flow of TS 29.328 annex B. An application server, tas, keeps Alice's call forwarding in the HSS.",
    steps: [
      update("The server stores new settings. The HSS has sequence number 4, so they carry 5.", "tas", 5, ON_BUSY),
      ask("Alice registers, and the S-CSCF downloads her profile. A third-party REGISTER would now tell the server.", "SAR"),
      ask("The server subscribes to her settings, and asks for them in the same request.", "SNR", "tas", ["Send-Data-Indication", "USER_DATA_REQUESTED"]),
      update("Later it updates them. It is not notified of its own change.", "tas", 6, ON_NO_ANSWER),
      update("Alice changes them on a web portal. The HSS pushes the new settings to the server that subscribed.", "portal", 7, ON_BUSY + ON_NO_ANSWER),
    ],
  },
  "Sequence conflict": {
    about: "Two servers change the same repository data. The sequence number keeps the second from undoing the first.",
    steps: [
      ask("The application server reads Alice's call forwarding, at sequence number 4.", "UDR", "tas"),
      ask("The portal reads the same.", "UDR", "portal"),
      update("The application server writes its change as number 5.", "tas", 5, ON_BUSY),
      update("The portal does not know of that, and also writes number 5. The HSS refuses.", "portal", 5, ON_NO_ANSWER),
      ask("The portal reads again, and finds the other's change.", "UDR", "portal"),
      update("It writes both changes as number 6. Nothing is lost.", "portal", 6, ON_BUSY + ON_NO_ANSWER),
    ],
  },
} satisfies Record<string, Tour>;
