rule! {
    /// A part of the input was lost or could not be opened, and may hold Cx or Sh messages.
    ///
    /// The causes are lost segments, a short snap length, a cut-off file, encryption and unknown tunnels. The documents that
    /// were found are judged as usual, but nothing is known of the others. `--deny-warnings` fails on this.
    "incomplete-input", Input, Warning, "shdata's limits"
}
