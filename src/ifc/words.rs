//! A trigger in English.

use std::fmt;

use super::{Spt, Test, Trigger};

const CASES: [&str; 5] = [
    "originating",
    "terminating",
    "terminating unregistered",
    "originating unregistered",
    "originating after a diversion",
];
const REGISTRATIONS: [&str; 3] = ["initial registration", "re-registration", "de-registration"];

impl fmt::Display for Trigger {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.spts.is_empty() {
            return f.write_str("a trigger without any test holds");
        }
        f.write_str(&self.joined(Spt::to_string))
    }
}

impl fmt::Display for Spt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pick = |plain: &'static str, negated: &'static str| if self.negated { negated } else { plain };
        let (is, some) = (pick("is", "is not"), pick("a", "no"));
        let matching =
            |content: &Option<String>| content.as_ref().map_or("is present".into(), |it| format!("matches \"{it}\""));
        match &self.test {
            Test::RequestUri(pattern) => {
                write!(f, "the Request-URI {} \"{pattern}\"", pick("matches", "does not match"))
            }
            Test::Method(name, kinds) if name == "REGISTER" && !kinds.is_empty() => {
                let kinds: Vec<&str> =
                    kinds.iter().filter_map(|kind| REGISTRATIONS.get(usize::from(*kind)).copied()).collect();
                write!(f, "the request {is} a REGISTER [{}]", kinds.join(" or "))
            }
            Test::Method(name, _) => write!(f, "the method {is} {name}"),
            Test::SessionCase(case) => {
                write!(f, "the session case {is} {}", CASES.get(usize::from(*case)).unwrap_or(&"unknown"))
            }
            Test::Header { name, content } => write!(f, "{some} header \"{name}\" {}", matching(content)),
            Test::Sdp { line, content } => write!(f, "{some} line \"{line}\" in the SDP {}", matching(content)),
        }
    }
}
