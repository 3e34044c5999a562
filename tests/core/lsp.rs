//! `shdata lsp`, with Neovim as its client and with bare messages.

use std::{fs, path::Path, process::Command};

use serde_json::{Value, json};

use crate::support::{in_project, run, shdata};

const FAULTY: &str = "<Sh-Data><!-- é😀 --><CSUserStaet>2</CSUserStaet>\n\
    <Sh-IMS-Data><IMSUserState>REGISTERED</IMSUserState></Sh-IMS-Data></Sh-Data>\n";

#[test]
fn neovim_shows_fixes_completes_and_formats() {
    let folder = tempfile::tempdir().unwrap();
    let manual = fs::read_to_string(in_project("docs/lsp.md")).unwrap();
    let set_up = manual.split("```lua\n").nth(1).unwrap().split("```").next().unwrap();
    for (name, text) in [("set-up.lua", set_up), ("faulty.xml", FAULTY), ("other.xml", "<Address><Street/></Address>")]
    {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let programs = Path::new(env!("CARGO_BIN_EXE_shdata")).parent().unwrap();
    let mut neovim = Command::new("nvim");
    neovim.current_dir(&folder).args(["--headless", "--clean", "-n", "-S"]).arg(in_project("tests/lsp/neovim.lua"));
    neovim.env("PATH", format!("{}:{}", programs.display(), std::env::var("PATH").unwrap()));
    neovim.env("SET_UP", "set-up.lua").env("XDG_CACHE_HOME", folder.path()).env("XDG_STATE_HOME", folder.path());
    let output = run(&mut neovim, b"");
    assert_eq!(output.status, 0, "{}{}", output.stdout, output.stderr);
    let seen: Value = serde_json::from_str(&output.stdout).unwrap();
    let list = |value: &Value| value.as_array().cloned().unwrap_or_default();

    let opened =
        ["ERROR unknown-element: CSUserStaet", "ERROR wrong-order: Sh-IMS-Data", "ERROR invalid-value: REGISTERED"];
    assert_eq!(list(&seen["opened"]), opened);
    assert_eq!(seen["quick_fix"]["titles"][0], "shdata: rename it to `CSUserState`");
    assert_eq!(list(&seen["quick_fix"]["diagnostics"]), opened[1..]);
    assert!(list(&seen["fix_all"]["diagnostics"]).is_empty(), "{seen}");
    let fixed = shdata(&["fix", "-"], FAULTY).stdout;
    assert_eq!(seen["fixed"], fixed);
    assert!(seen["hover"].as_str().unwrap().starts_with("CSUserState: AssumedIdle\n"), "{seen}");
    assert_eq!(seen["formatted"], shdata(&["fmt", "-"], fixed).stdout);
    assert!(!list(&seen["typing"]).is_empty(), "{seen}");
    assert_eq!(list(&seen["offered"]), ["SCSCFName", "IFCs"]);
    assert_eq!(seen["completed"].as_str().unwrap().trim(), "<SCSCFName></SCSCFName>");
    assert_eq!(list(&seen["outline"])[..3], ["1 [Struct] Sh-Data", "2 [Struct] Sh-IMS-Data", "3 [Field] SCSCFName"]);
    assert!(list(&seen["other"]).is_empty() && !seen["other_answers"].to_string().contains(':'), "{seen}");
    assert_eq!(seen["clients"], 1);
}

const URI: &str = "file:///profile.xml";

/// Opens `text`, sends `requests`, and gives the answer to each.
fn answers(flags: &[&str], capabilities: Value, text: &str, requests: &[(&str, Value)]) -> Vec<Value> {
    let mut messages = vec![
        json!({ "id": "first", "method": "initialize", "params": { "capabilities": capabilities } }),
        json!({ "method": "initialized", "params": {} }),
        json!({ "method": "textDocument/didOpen", "params": { "nonsense": true } }),
        json!({ "method": "textDocument/didOpen",
                "params": { "textDocument": { "uri": URI, "languageId": "xml", "version": 1, "text": text } } }),
    ];
    for (id, (method, parameters)) in requests.iter().enumerate() {
        let mut parameters = parameters.clone();
        parameters["textDocument"] = json!({ "uri": URI });
        messages.push(json!({ "id": id, "method": format!("textDocument/{method}"), "params": parameters }));
    }
    messages.extend([json!({ "id": "last", "method": "shutdown" }), json!({ "method": "exit" })]);
    let frame = |message: &Value| format!("Content-Length: {}\r\n\r\n{message}", message.to_string().len());
    let output = shdata(&[&["lsp"], flags].concat(), messages.iter().map(frame).collect::<String>());
    assert_eq!((output.status, output.stderr.as_str()), (0, ""));
    let bodies = output.stdout.split("Content-Length: ").skip(1).map(|part| part.split_once("\r\n\r\n").unwrap().1);
    bodies.map(|body| serde_json::from_str::<Value>(body).unwrap()).filter(|it| it["id"].is_number()).collect()
}

fn at(line: u32, character: u32) -> Value {
    json!({ "position": { "line": line, "character": character } })
}

fn actions(only: Value) -> (&'static str, Value) {
    let range = json!({ "start": at(0, 0)["position"], "end": at(9, 0)["position"] });
    ("codeAction", json!({ "range": range, "context": { "diagnostics": [], "only": only } }))
}

#[test]
fn snippets_and_the_release_follow_the_editor_and_the_flags() {
    let snippets = json!({ "textDocument": { "completion": { "completionItem": { "snippetSupport": true } } } });
    let text = "<Sh-Data><Sh-IMS-Data><SCSCFName/>\r\n  <I\r\n<IMSUserState/></Sh-IMS-Data></Sh-Data>";
    let first = |flags: &[&str], client: Value| {
        answers(flags, client, text, &[("completion", at(1, 4))])[0]["result"][0].clone()
    };
    let item = first(&[], snippets);
    assert_eq!((&item["filterText"], &item["textEdit"]["newText"]), (&json!("<IFCs"), &json!("<IFCs>\n  $0\n</IFCs>")));
    assert_eq!(first(&[], json!({}))["textEdit"]["newText"], "<IFCs>\n    \n  </IFCs>");
    assert_eq!(first(&["--release", "5", "--stdio"], json!({}))["label"], "InitialFilterCriteria");
}

#[test]
fn an_editor_gets_only_the_kinds_of_action_that_it_asks_for() {
    let requests = [actions(json!(["source.fixAll"])), actions(json!(["quickfix"])), actions(json!(["refactor"]))];
    let text = "<Sh-Data><CSUserStaet>1</CSUserStaet><Bogus/></Sh-Data>";
    let titles =
        |answer: &Value| Value::from_iter(answer["result"].as_array().unwrap().iter().map(|it| it["title"].clone()));
    let found: Vec<Value> = answers(&[], json!({}), text, &requests).iter().map(titles).collect();
    let quick = json!(["shdata: rename it to `CSUserState`", "shdata: remove it (may change the meaning)"]);
    assert_eq!(found, [json!(["shdata: apply all safe fixes (1)"]), quick, json!([])]);
}

#[test]
fn a_bad_request_gets_an_error_and_the_session_goes_on() {
    let formatting = json!({ "options": { "tabSize": 2, "insertSpaces": true } });
    let requests = [
        ("rename", json!({})),
        ("hover", json!({})),
        ("formatting", formatting),
        ("hover", at(99, 99)),
        ("documentSymbol", json!({})),
    ];
    let found = answers(&[], json!({ "textDocument": 5 }), "<Sh-Data><CSUserState>1</CSUserState>", &requests);
    assert_eq!(Vec::from_iter(found[..3].iter().map(|it| it["error"]["code"].clone())), [-32601, -32602, -32803]);
    assert!(found[2]["error"]["message"].as_str().unwrap().contains("not well-formed"));
    assert_eq!(
        (found[3].get("result"), &found[4]["result"][1]["containerName"]),
        (Some(&Value::Null), &json!("Sh-Data"))
    );
}

#[test]
fn only_xml_that_is_clearly_ours_is_answered() {
    for (text, is_ours) in [
        ("\u{FEFF}<Sh-Data/>", true),
        ("<IMSSubscription><Typo/>", true),
        ("<InitialFilterCriteria>\n</InitialFilterCriteria>", true),
        ("<Sets><Set><InitialFilterCriteria><Priority>1</Priority></InitialFilterCriteria></Set></Sets>", true),
        ("<project><version>1</version></project>", false),
        ("<Address>1 High Street</Address>", false),
        ("<ServiceProfile><Chassis/></ServiceProfile>", false),
        ("<Subscription><Plan/></Subscription>", false),
        ("<html><p></html>", false),
        ("", false),
    ] {
        let found = answers(&[], json!({}), text, &[("documentSymbol", json!({}))]);
        assert_eq!(found[0]["result"].is_array(), is_ours, "{text}");
    }
}
