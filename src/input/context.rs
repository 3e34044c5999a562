//! What a capture shows around its Cx and Sh messages. Only the diagnosis of a conversation needs it.

use super::{FoundMessage, FrameInfo, SipMessage};

#[derive(Clone, Debug)]
pub enum Context {
    /// A message of the base protocol, or one of which a Wireshark export shows only a part.
    Message(FoundMessage),
    SipResponse(SipMessage),
    /// Bytes are missing in this direction of a connection, after its last message.
    Gap(FrameInfo),
    /// The first segment without data in this direction of a TCP connection.
    Acknowledged(FrameInfo),
    /// The sender has finished its side of a TCP connection.
    Finished(FrameInfo),
    /// The sender has reset a TCP connection.
    Reset(FrameInfo),
    /// The capture is over.
    End(CaptureEnd),
}

#[derive(Clone, Copy, Debug)]
pub struct CaptureEnd {
    pub frames: u64,
    /// The seconds from the first frame to the latest.
    pub time: f64,
    /// The number of Diameter messages of other applications.
    pub other_messages: u64,
}
