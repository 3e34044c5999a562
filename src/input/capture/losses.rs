//! Counts what a capture holds that could not be read.

use std::collections::BTreeMap;

use crate::input::Skipped;

/// Why a part of a capture was not read. `Losses::remarks` has the wording of each.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    Tls,
    TlsOfOthers,
    Ipsec,
    Tunnel,
    Encapsulated,
    LinkType(u16),
    Truncated,
    TruncatedOfOthers,
    Fragments,
    UdpFragments,
    LostSegments,
    LostChunks,
    StartedBeforeCapture,
    Unfinished,
    NoMessage,
    NotDiameter,
    Malformed,
    SctpFragments,
    Interleaved,
    ExportedPdu,
}

/// The number of skipped frames, packets or streams for each cause.
#[derive(Default)]
pub struct Losses(BTreeMap<Cause, u64>);

impl Losses {
    pub fn add(&mut self, cause: Cause) {
        self.add_many(cause, 1);
    }

    pub fn add_many(&mut self, cause: Cause, count: u64) {
        if count > 0 {
            *self.0.entry(cause).or_default() += count;
        }
    }

    /// Gives a copy with the count of one cause.
    pub fn only(&self, cause: Cause) -> Self {
        Self(self.0.get(&cause).map(|count| (cause, *count)).into_iter().collect())
    }

    /// Describes each cause with its count, for the user.
    pub fn remarks(&self) -> impl Iterator<Item = Skipped> {
        self.0.iter().map(|(cause, count)| {
            let (noun, rest) = match cause {
                Cause::Tls => ("stream", "encrypted with TLS or DTLS".into()),
                Cause::TlsOfOthers => ("stream", "encrypted with TLS, on the port of another protocol".into()),
                Cause::TruncatedOfOthers => ("frame", "of other protocols in part, cut off by the snap length".into()),
                Cause::UdpFragments => ("UDP packet", "with lost fragments".into()),
                Cause::NoMessage => ("stream", "of a Diameter connection, in which no message begins".into()),
                Cause::Ipsec => ("packet", "encrypted with IPsec".into()),
                Cause::Tunnel => ("packet", "in a tunnel that shdata cannot open".into()),
                Cause::Encapsulated => {
                    ("frame", "in an MPLS pseudowire, PBB or NSH, which shdata does not open".into())
                }
                Cause::Malformed => {
                    ("SCTP message", "without a valid Diameter header, in a Diameter association".into())
                }
                Cause::LinkType(link) => ("frame", format!("of link type {link}, which shdata does not read")),
                Cause::Truncated => ("frame", "in part, cut off by the capture's snap length".into()),
                Cause::Fragments => ("IP packet", "with lost fragments".into()),
                Cause::LostSegments => ("gap", "of lost TCP segments".into()),
                Cause::LostChunks => ("gap", "of lost SCTP chunks".into()),
                Cause::StartedBeforeCapture => {
                    ("Diameter message", "begun before the capture joined the stream".into())
                }
                Cause::Unfinished => ("Diameter message", "cut off at the end of a stream".into()),
                Cause::NotDiameter => ("run", "of other bytes inside a Diameter stream".into()),
                Cause::SctpFragments => ("SCTP message", "with lost fragments".into()),
                Cause::ExportedPdu => ("exported PDU", "of Diameter that is no whole message".into()),
                Cause::Interleaved => ("SCTP I-DATA chunk", "of RFC 8260, which shdata does not read".into()),
            };
            Skipped {
                what: format!("{count} {noun}{} {rest}", if *count == 1 { "" } else { "s" }),
                may_hide_messages: !matches!(
                    cause,
                    Cause::TlsOfOthers | Cause::TruncatedOfOthers | Cause::UdpFragments
                ),
            }
        })
    }
}
