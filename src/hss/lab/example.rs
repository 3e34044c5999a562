//! The lab in `examples/lab`, which is built into the program.

use super::{Lab, Remarks};

macro_rules! files {
    ($($name:literal)+) => { [$(($name, include_str!(concat!("../../../examples/lab/", $name)))),+] };
}

const FILES: [(&str, &str); 7] =
    files!("lab.toml" "alice.xml" "alice-sh.xml" "bob.xml" "conference.xml" "rooms.xml" "messaging.xml");

pub fn example() -> (Option<Lab>, Remarks) {
    let load = |name: &str| {
        let file = FILES.iter().find(|(known, _)| *known == name);
        file.map(|(_, text)| text.as_bytes().to_vec()).ok_or_else(|| "it is not part of the example".to_owned())
    };
    super::read(FILES[0].0, FILES[0].1, &load)
}
