//! The records of a pcap or pcapng file, from bytes that arrive in pieces.

use pcap_parser::{Block, PcapHeader, nom, pcap, pcapng};

use super::Frame;

/// The longest record that is waited for. A greater length means that the file is damaged.
const MAX_RECORD: usize = 16 << 20;
const MAX_INTERFACES: usize = 4096;
const PCAPNG: [u8; 4] = [0x0a, 0x0d, 0x0d, 0x0a];
/// The magic numbers of pcap: with microseconds, with nanoseconds, and in the modified format of some Linux systems.
const PCAP_MAGIC_NUMBERS: [u32; 3] = [0xa1b2_c3d4, 0xa1b2_3c4d, 0xa1b2_cd34];
/// This bit of `if_tsresol` says that the other bits are a power of 2, and not of 10.
const BINARY_RESOLUTION: u8 = 0x80;

/// Whether the bytes begin a pcap or pcapng file.
pub fn is_capture(head: &[u8]) -> bool {
    let Some(&magic) = head.first_chunk() else { return false };
    if magic == PCAPNG {
        // The section header goes on with its length and its byte-order magic, in either byte order.
        return matches!(head.get(8..10), Some([0x4d, 0x3c] | [0x1a, 0x2b]));
    }
    PCAP_MAGIC_NUMBERS.contains(&u32::from_be_bytes(magic)) || PCAP_MAGIC_NUMBERS.contains(&u32::from_le_bytes(magic))
}

/// Splits the bytes of a capture file into frames.
#[derive(Default)]
pub struct File {
    pending: Vec<u8>,
    format: Format,
    /// How many bytes have been read as records.
    offset: u64,
    damaged: bool,
}

/// The format of the file, with what its headers have said so far.
#[derive(Default)]
enum Format {
    #[default]
    Unknown,
    Pcap(PcapHeader),
    Pcapng {
        big_endian: bool,
        interfaces: Vec<Interface>,
    },
}

/// A pcapng interface: its link type, and the resolution of its timestamps.
#[derive(Clone, Copy)]
struct Interface {
    link: u16,
    ticks_per_second: f64,
}

/// The length of the record that was read, or `None` if more bytes are needed.
type Step = Option<Result<usize, Damaged>>;
struct Damaged;

impl File {
    /// Calls `frame` with each frame that the bytes complete.
    pub fn feed(&mut self, bytes: &[u8], mut frame: impl FnMut(Frame)) {
        if self.damaged {
            return;
        }
        self.pending.extend_from_slice(bytes);
        let mut at = 0;
        while let Some(step) = self.format.record(&self.pending[at..], &mut frame) {
            match step {
                Ok(length) => at += length,
                Err(Damaged) => {
                    self.damaged = true;
                    break;
                }
            }
        }
        self.pending.drain(..at);
        self.offset += at as u64;
        self.damaged |= self.pending.len() > MAX_RECORD;
    }

    /// Describes the end of the file that could not be read, if there is one.
    pub fn unread_end(&self) -> Option<String> {
        if self.damaged {
            Some(format!("everything from byte {} on, where the capture file is damaged", self.offset))
        } else if !self.pending.is_empty() {
            Some("the last frame, since the capture file is cut off in the middle of it".into())
        } else {
            None
        }
    }
}

impl Format {
    /// Reads one header or record from the start of `bytes`, and calls `frame` if it holds a frame.
    fn record(&mut self, bytes: &[u8], frame: &mut impl FnMut(Frame)) -> Step {
        let is_section = bytes.first_chunk()? == &PCAPNG;
        match self {
            Self::Pcap(header) => {
                let parse = if header.is_modified_format() {
                    pcap::parse_pcap_frame_modified
                } else if header.is_bigendian() {
                    pcap::parse_pcap_frame_be
                } else {
                    pcap::parse_pcap_frame
                };
                let tick = if header.is_nanosecond_precision() { 1e-9 } else { 1e-6 };
                step(bytes, parse(bytes), |record| {
                    let epoch = f64::from(record.ts_sec) + f64::from(record.ts_usec) * tick;
                    frame(Frame { link: header.network.0 as u16, epoch, bytes: record.data });
                })
            }
            _ if is_section => step(bytes, pcapng::parse_sectionheaderblock(bytes), |section| {
                *self = Self::Pcapng { big_endian: section.big_endian(), interfaces: Vec::new() };
            }),
            Self::Unknown => step(bytes, pcap::parse_pcap_header(bytes), |header| *self = Self::Pcap(header)),
            Self::Pcapng { big_endian, interfaces } => {
                let parsed = if *big_endian { pcapng::parse_block_be(bytes) } else { pcapng::parse_block_le(bytes) };
                step(bytes, parsed, |block| {
                    let (interface, ticks, length, data) = match block {
                        Block::InterfaceDescription(it) if interfaces.len() < MAX_INTERFACES => {
                            let base = if it.if_tsresol & BINARY_RESOLUTION == 0 { 10.0 } else { 2.0 };
                            let exponent = it.if_tsresol & !BINARY_RESOLUTION;
                            let ticks_per_second = f64::powi(base, exponent.into());
                            return interfaces.push(Interface { link: it.linktype.0 as u16, ticks_per_second });
                        }
                        Block::EnhancedPacket(it) => {
                            (it.if_id, u64::from(it.ts_high) << 32 | u64::from(it.ts_low), it.caplen, it.data)
                        }
                        Block::SimplePacket(it) => (0, 0, it.origlen, it.data),
                        _ => return,
                    };
                    let unknown = Interface { link: u16::MAX, ticks_per_second: 1e6 };
                    let interface = interfaces.get(interface as usize).unwrap_or(&unknown);
                    let bytes = data.get(..length as usize).unwrap_or(data);
                    frame(Frame { link: interface.link, epoch: ticks as f64 / interface.ticks_per_second, bytes });
                })
            }
        }
    }
}

/// Passes a parsed record to `take`, and turns the parser's result into a `Step`.
fn step<T, E>(bytes: &[u8], parsed: nom::IResult<&[u8], T, E>, take: impl FnOnce(T)) -> Step {
    match parsed {
        Ok((rest, record)) => {
            take(record);
            Some(Ok(bytes.len() - rest.len()))
        }
        Err(nom::Err::Incomplete(_)) => None,
        Err(_) => Some(Err(Damaged)),
    }
}
