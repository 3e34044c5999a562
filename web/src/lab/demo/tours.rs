//! The guided demos. Their requests are real, so what the ladder shows is what the HSS did.

use shdata::internal::diameter::clock::Millis;

use self::Deed::{Ask, AskWith, Respond, Update};
use super::{
    engine::Demo,
    requests::{ALICE, ON_BUSY, Request, forwarding, host},
    usim,
};
use crate::lab::{call::Outcome, traffic::MAX_MESSAGES};

const ON_NO_ANSWER: &str = r#"<no-answer target="tel:+15550100060"/>"#;

pub struct Tour {
    pub name: &'static str,
    pub about: &'static str,
    pub steps: &'static [(&'static str, Deed)],
}

pub enum Deed {
    /// A node sends a usual request.
    Ask(&'static str, &'static str),
    /// The same with one more AVP and its value.
    AskWith(&'static str, &'static str, [&'static str; 2]),
    /// A node writes these forwarding rules with this sequence number.
    Update(&'static str, u16, &'static [&'static str]),
    /// The SIM answers the last challenge.
    Respond,
}

#[rustfmt::skip]
pub const TOURS: [Tour; 3] = [
    Tour {
        name: "AKA registration",
        about: "Alice's phone registers with its SIM. The ladder shows the Cx side; the SIP messages are only told.",
        steps: &[
            ("Her first REGISTER reaches the I-CSCF, which asks whether she may register, and where. No S-CSCF has her yet.", Ask("icscf", "UAR")),
            ("The I-CSCF picks an S-CSCF, which fetches a vector. The HSS notes that S-CSCF, and that authentication is pending.", Ask("scscf", "MAR")),
            ("A 401 takes RAND and AUTN to the phone. The SIM checks that they come from its own network, and computes RES.", Respond),
            ("The second REGISTER carries the response. This time the HSS names the S-CSCF that has the vector.", Ask("icscf", "UAR")),
            ("The S-CSCF accepts the response, reports the registration and gets her profile, which is the SAA's User-Data.", Ask("scscf", "SAR")),
            ("A call for Alice comes in. The I-CSCF asks where she is served.", Ask("icscf", "LIR")),
        ],
    },
    Tour {
        name: "Update and notify",
        about: "The flow of TS 29.328 annex B. An application server, tas, keeps Alice's call forwarding in the HSS.",
        steps: &[
            ("The server stores new settings. The HSS has sequence number 4, so they carry 5.", Update("tas", 5, &[ON_BUSY])),
            ("Alice registers, and the S-CSCF downloads her profile. A third-party REGISTER would now tell the server.", Ask("scscf", "SAR")),
            ("The server subscribes to her settings, and asks for them in the same request.", AskWith("tas", "SNR", ["Send-Data-Indication", "USER_DATA_REQUESTED"])),
            ("Later it updates them. It is not notified of its own change.", Update("tas", 6, &[ON_NO_ANSWER])),
            ("Alice changes them on a web portal. The HSS pushes the new settings to the server that subscribed.", Update("portal", 7, &[ON_BUSY, ON_NO_ANSWER])),
        ],
    },
    Tour {
        name: "Sequence conflict",
        about: "Two servers change the same repository data. The sequence number keeps the second from undoing the first.",
        steps: &[
            ("The application server reads Alice's call forwarding, at sequence number 4.", Ask("tas", "UDR")),
            ("The portal reads the same.", Ask("portal", "UDR")),
            ("The application server writes its change as number 5.", Update("tas", 5, &[ON_BUSY])),
            ("The portal does not know of that, and also writes number 5. The HSS refuses.", Update("portal", 5, &[ON_NO_ANSWER])),
            ("The portal reads again, and finds the other's change.", Ask("portal", "UDR")),
            ("It writes both changes as number 6. Nothing is lost.", Update("portal", 6, &[ON_BUSY, ON_NO_ANSWER])),
        ],
    },
];

pub fn named(name: &str) -> Option<&'static Tour> {
    TOURS.iter().find(|tour| tour.name == name)
}

/// Takes the step with this index, and returns what it has found.
pub fn take_step(demo: &mut Demo, tour: &str, index: usize, now: Millis) -> Outcome<String> {
    let usual = |node: &str, name: &str| Request { from: host(node), ..Request::usual(name, ALICE) };
    let request = match named(tour).and_then(|tour| tour.steps.get(index)).ok_or("The tour is over.")?.1 {
        Ask(node, name) => usual(node, name),
        AskWith(node, name, [avp, value]) => usual(node, name).with(avp, value),
        Update(node, sequence, rules) => usual(node, "PUR").with("User-Data", &forwarding(sequence, &rules.concat())),
        Respond => {
            let trace = &demo.engine.trace;
            let entry = trace.after(0, MAX_MESSAGES).into_iter().rfind(|entry| entry.name == "MAA");
            let answer = entry.and_then(|entry| trace.message(entry.number)).cloned();
            return demo.read(now, |hss| usim::challenge(hss, ALICE[1], answer.as_ref()));
        }
    };
    demo.send(request, now).map(|()| String::new())
}
