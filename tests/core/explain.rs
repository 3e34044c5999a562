//! What `explain` says, as snapshots.

use serde_json::{Value, json};

use crate::support::{example, file_name, files_in, in_project, shdata, snapshot};

#[test]
fn every_kind_of_value_and_criterion_is_put_into_words() {
    for path in files_in(&in_project("tests/fixtures/explain")) {
        let output = shdata(&["explain", "-"], std::fs::read(&path).unwrap());
        assert_eq!(output.status, 0);
        snapshot(&format!("explain-{}", file_name(&path)), &output.stdout);
    }
}

#[test]
fn json_has_the_entries_without_extension() {
    let output: Value =
        serde_json::from_str(&shdata(&["explain", "--format", "json", "-"], example("location.xml")).stdout).unwrap();
    let expected = json!({"name": "EPSUserState", "value": "4", "meaning": "ConnectedReachableForPaging"});
    assert_eq!(output["documents"][0]["entries"][0]["children"][1], expected);
}
