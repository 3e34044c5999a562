//! The request that `ifc test` tries, from a file that may hold many.

use std::{io, path::Path};

use clap::Args;

use super::profile::{MAX_LISTED, failure};
use crate::{
    ifc::Request,
    input::{
        self, Found,
        sip_log::{self, FoundRequest},
    },
    native::cli::remark,
};

/// The flags that choose one request among several.
#[derive(Args)]
pub struct Choice {
    /// The frame of the request, if the capture has several
    #[arg(long, value_name = "N", conflicts_with = "request")]
    frame: Option<u64>,
    /// Which request to take, counted from 1, if the log or capture has several
    #[arg(long, value_name = "N")]
    request: Option<usize>,
}

/// The request to simulate, with the notes on how it was found.
pub struct Chosen {
    pub request: Request,
    /// Its frame, if it is from a capture.
    pub frame: Option<u64>,
    pub remarks: Vec<String>,
}

impl Choice {
    /// Chooses and parses a request from `bytes`, which are the content of the file at `path`.
    pub fn take(&self, path: &Path, bytes: &[u8]) -> io::Result<Chosen> {
        let mut requests = self.requests(bytes).map_err(|why| failure(path, &why))?;
        let (count, index) = (requests.len(), self.index(&requests).map_err(|why| failure(path, &why))?);
        let offered = requests.swap_remove(index);
        let request = offered.parse().map_err(|why| failure(path, &why))?;
        let mut remarks = offered.remarks.clone();
        if count > 1 {
            remarks.insert(0, format!("of {count} SIP requests, {} is taken ({})", index + 1, offered.title()));
        }
        let frame = offered.place.strip_prefix("frame ").and_then(|number| number.parse().ok());
        Ok(Chosen { request, frame, remarks })
    }

    /// Finds the SIP requests in a text or a capture.
    fn requests(&self, bytes: &[u8]) -> Result<Vec<FoundRequest>, String> {
        if let Some((text, _)) = input::decode_text(bytes) {
            let requests = sip_log::requests_in_text(&text)?;
            if self.frame.is_some() && requests.len() > 1 {
                return Err("it is text, which has no frames; choose a request with --request".into());
            }
            return Ok(requests);
        }
        let mut requests = Vec::new();
        for item in input::read(bytes) {
            if let Found::Sip(request) = item
                && self.frame.is_none_or(|frame| frame == request.frame_info.frame)
            {
                requests.push(FoundRequest::captured(&request));
            }
        }
        if requests.is_empty() {
            return Err("no SIP request was found there".into());
        }
        Ok(sip_log::without_repetitions(requests))
    }

    /// Gives the index of the request that `--request` names, or of the only initial one. Otherwise it lists them and
    /// fails.
    fn index(&self, requests: &[FoundRequest]) -> Result<usize, String> {
        let count = requests.len();
        match self.request {
            Some(number) if (1..=count).contains(&number) => return Ok(number - 1),
            Some(number) => return Err(format!("it has no SIP request {number}, only {count}")),
            None if count == 1 => return Ok(0),
            None => {}
        }
        if let [only] = sip_log::initial_requests(requests)[..] {
            return Ok(only);
        }
        for (number, request) in (1..).zip(requests).take(MAX_LISTED) {
            remark(&format!("request {number}, {}", request.title()));
        }
        let by_frame = if requests[0].place.starts_with("frame") { "--frame or " } else { "" };
        Err(format!("it has {count} SIP requests; choose one with {by_frame}--request"))
    }
}
