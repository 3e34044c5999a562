- id: shdata-check
  name: shdata check
  description: Check Sh-Data and Cx user profiles
  entry: shdata check --format short
  language: rust
  files: \.xml$
  require_serial: true
