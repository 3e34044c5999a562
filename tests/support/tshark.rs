//! What tshark makes of a capture.

use std::{path::Path, process::Command};

pub fn tshark(path: &Path, arguments: &str) -> String {
    let output = super::run(Command::new("tshark").arg("-nr").arg(path).args(arguments.split(' ')), b"");
    assert_eq!(output.status, 0, "{}", output.stderr);
    output.stdout
}

pub fn tshark_user_data(path: &Path) -> Vec<String> {
    let options = "-o tcp.reassemble_out_of_order:TRUE -o sctp.reassembly:TRUE";
    let fields = tshark(path, &format!("{options} -T fields -e diameter.Cx-User-Data -e diameter.Sh-User-Data"));
    let bytes =
        |hex: &str| (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect();
    fields
        .split([',', '\t', '\n'])
        .filter(|hex| !hex.is_empty())
        .map(|hex| String::from_utf8(bytes(hex)).unwrap())
        .collect()
}

/// Does what "Export PDUs to File" does.
pub fn export_pdus(capture: &Path, out: &Path) {
    let output =
        super::run(Command::new("tshark").arg("-nr").arg(capture).args(["-U", "OSI layer 7", "-w"]).arg(out), b"");
    assert_eq!(output.status, 0, "{}", output.stderr);
}
