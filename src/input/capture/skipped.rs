//! Counts what a capture holds that could not be read.

use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    Tls,
    Ipsec,
    Tunnel,
    Encapsulated,
    LinkType(u16),
    Snapped,
    Fragments,
    LostSegments,
    LostChunks,
    Joined,
    Unfinished,
    NotDiameter,
    Malformed,
    SctpFragments,
    Interleaved,
}

#[derive(Default)]
pub struct Skipped(BTreeMap<Cause, u64>);

impl Skipped {
    pub fn add(&mut self, cause: Cause) {
        *self.0.entry(cause).or_default() += 1;
    }

    pub fn only(&self, cause: Cause) -> Self {
        Self(self.0.get(&cause).map(|count| (cause, *count)).into_iter().collect())
    }

    /// Each continues "skipped ...".
    pub fn remarks(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(|(cause, count)| {
            let (noun, rest) = match cause {
                Cause::Tls => ("stream", "encrypted with TLS or DTLS".into()),
                Cause::Ipsec => ("packet", "encrypted with IPsec".into()),
                Cause::Tunnel => ("packet", "in a GRE or IP tunnel".into()),
                Cause::Encapsulated => {
                    ("frame", "in an MPLS pseudowire, PBB or NSH, which shdata does not open".into())
                }
                Cause::Malformed => {
                    ("SCTP message", "without a sound Diameter header, in a Diameter association".into())
                }
                Cause::LinkType(link) => ("frame", format!("of link type {link}, which shdata does not read")),
                Cause::Snapped => ("frame", "in part, cut off by the capture's snap length".into()),
                Cause::Fragments => ("IP packet", "with lost fragments".into()),
                Cause::LostSegments => ("gap", "of lost TCP segments, and the Diameter messages in them".into()),
                Cause::LostChunks => ("gap", "of lost SCTP chunks, and the Diameter messages in them".into()),
                Cause::Joined => ("Diameter message", "begun before the capture joined the stream".into()),
                Cause::Unfinished => ("Diameter message", "cut off at the end of a stream".into()),
                Cause::NotDiameter => ("run", "of other bytes inside a Diameter stream".into()),
                Cause::SctpFragments => ("SCTP message", "with lost fragments".into()),
                Cause::Interleaved => ("SCTP I-DATA chunk", "of RFC 8260, which shdata does not read".into()),
            };
            format!("{count} {noun}{} {rest}", if *count == 1 { "" } else { "s" })
        })
    }
}
