//! What is read of a CSV, a workbook or a SIM vendor's file, before any HSS sees it.

use std::io::{Cursor, Write};

use serde_json::{Value, json};
use shdata::internal::{
    generate::{Base, templates},
    hss::admin::import::{Batch, TableOptions, from_table},
};

use crate::support::{binary, files_in, in_project, run};

const K: &str = "000102030405060708090a0b0c0d0e0f";
const OPC: &str = "101112131415161718191a1b1c1d1e1f";
const IMSI: &str = "001010000000001";

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(in_project("tests/fixtures/subscribers").join(name)).unwrap()
}

fn read_with(file: impl AsRef<[u8]>, options: TableOptions) -> Batch {
    let volte = templates().into_iter().find(|it| it.name == "volte").unwrap().text;
    let batch = from_table(&volte, file.as_ref(), options);
    let said = format!("{:?}", batch.remarks).to_lowercase();
    assert!(!said.contains(&K[8..24]) && !said.contains(&OPC[8..24]), "{said}");
    batch
}

fn read(file: impl AsRef<[u8]>) -> Batch {
    read_with(file, TableOptions::default())
}

fn sheet(name: &str) -> TableOptions<'_> {
    TableOptions { sheet: Some(name), ..TableOptions::default() }
}

/// One subscriber with these further columns.
fn row(titles: &str, cells: &str) -> Batch {
    read(format!("imsi;msisdn;{titles}\n{IMSI};15550100001;{cells}\n"))
}

/// The private identity of each row without its name, and with the row's MSISDN.
#[track_caller]
fn subscribers(batch: &Batch) -> Vec<Value> {
    assert_eq!(batch.remarks.errors, [""; 0]);
    let mut all = Vec::new();
    for stated in &batch.subscriptions {
        let mut private = serde_json::to_value(&stated.private[0]).unwrap();
        private.as_object_mut().unwrap().remove("id");
        private["msisdn"] = json!(stated.msisdn.first());
        all.push(private);
    }
    all
}

#[track_caller]
fn assert_says(lines: &[String], expected: &[&str]) {
    let is_each_said = lines.iter().zip(expected).all(|(line, part)| line.contains(part));
    assert!(lines.len() == expected.len() && is_each_said, "{lines:#?} is not {expected:#?}");
}

#[test]
fn keys_are_read_under_any_usual_header_and_in_any_usual_form() {
    let expected = [json!({ "imsi": IMSI, "msisdn": "15550100001", "k": K, "opc": OPC })];
    for name in ["key-headers.csv", "guarded-keys.csv"] {
        assert_eq!(subscribers(&read(fixture(name))), expected, "{name}");
    }
    for titles in ["K [128 bit];OP_c", "KI_HEX;OPC value", "Auth Key;USIM OPc", "Key (Ki);[OPc]", "Ki 16 bytes;opc*"] {
        let batch = row(titles, &format!("{K};{OPC}"));
        assert_eq!((subscribers(&batch), batch.remarks.warnings), (expected.to_vec(), vec![]), "{titles}");
    }
    let pairs = K.as_bytes().chunks(2).map(|pair| std::str::from_utf8(pair).unwrap()).collect::<Vec<_>>();
    for k in [format!("0x{K}"), format!("'{K}"), format!(" \"{K}\""), pairs.join(" "), pairs.join(":")] {
        assert_eq!(subscribers(&row("ki;opc", &format!("{k};{OPC}"))), expected, "{k}");
    }
    for titles in ["ki;OP/OPc;OP type", "ki;op;op_type"] {
        assert_eq!(subscribers(&row(titles, &format!("{K};{OPC};OPc"))), expected, "{titles}");
    }
}

#[test]
fn op_and_opc_together_must_agree() {
    // TS 35.208 test set 1.
    let (k, op) = ("465b5ce8b199b49faa5f0a2ee238a6bc", "cdc202d5123e20f62b6d676ac72cb318");
    let opc = "cd63cb71954a9f4e48a5994e37a02baf";
    let read = &subscribers(&row("k;op;opc", &format!("{k};{op};{opc}")))[0];
    assert_eq!((&read["op"], &read["opc"]), (&Value::Null, &json!(opc)));
    assert_says(&row("k;op;opc", &format!("{k};{op};{OPC}")).remarks.errors, &["row 2: the row has both OP and OPc"]);
}

#[test]
fn what_is_not_used_is_named() {
    let batch = row("ICCID;;Phone;eKi;ki;opc", &format!("1;x;555;{OPC};{K};{OPC}"));
    assert_says(&batch.remarks.warnings, &["not used: `ICCID`, column 4, which has no name, `Phone`, `eKi`"]);
    assert_eq!(subscribers(&batch)[0]["k"], K);

    let batch =
        read(format!("```\nimsi,Phone,sqn\n-,digits,hex\n{IMSI},15550100001,20\nimsi,Phone,sqn\nTotal,,20\n```\n"));
    assert_says(&batch.remarks.warnings, &["row 3 is read as units", "row 6 is read as a total"]);
    assert_eq!(subscribers(&batch), [json!({ "imsi": IMSI, "msisdn": "15550100001", "sqn": 32 })]);
}

#[test]
fn an_unknown_bracket_on_a_key_is_warned_of() {
    let batch = row("Ki (Batch 7);OPc (hex)", &format!("{K};{OPC}"));
    assert_says(&batch.remarks.warnings, &["the brackets of `Ki (Batch 7)` hold no known unit"]);
}

#[test]
fn comments_and_totals_are_no_subscribers() {
    let rows = format!("u1,{IMSI},15550100001,8000\nu2,001010000000002,15550100002,8000");
    for (last, warning) in [
        ("#u3,001010000000003,15550100003,8000", "row 4: a row that begins with `#`"),
        ("Total,,,16000", "row 4 is read as a total"),
        (",2020000000003,31100200003,16000", "row 4 is read as a total"),
    ] {
        let batch = read(format!("id,imsi,msisdn,amf\n{rows}\n{last}"));
        assert_eq!(subscribers(&batch).len(), 2, "{last}");
        assert_says(&batch.remarks.warnings, &[warning]);
    }
    assert_eq!(subscribers(&read(format!("no,imsi\n#1,{IMSI}\n#2,001010000000002"))).len(), 2);
}

#[test]
fn an_msisdn_of_another_country_is_warned_of() {
    let warnings = |rows: &str| read(format!("imsi,msisdn\n{rows}")).remarks.warnings;
    let national = warnings("234990000000001,7700900123\n310990000000001,5550100001");
    assert_says(&national, &["row 2 and 1 more: the MSISDN `7700900123` does not begin with 44"]);
    assert_says(&warnings("234990000000001,447700900123\n999990000000001,7700900123"), &[]);
}

#[test]
fn a_header_may_have_two_rows() {
    let with_group = |group: &str| read(format!("IMSI,MSISDN,{group},\n,,Ki,OPc\n{IMSI},15550100001,{K},{OPC}"));
    let expected = [json!({ "imsi": IMSI, "msisdn": "15550100001", "k": K, "opc": OPC })];
    assert_eq!(subscribers(&with_group("Authentication")), expected);
    let without_imsi = format!("imsi,msisdn,password\n,15550100002,secret\n{IMSI},15550100001,a");
    assert_says(&read(without_imsi).remarks.errors, &["row 2: "]);
    assert_says(&with_group("Encrypted").remarks.errors, &["holds encrypted keys"]);
}

#[test]
fn a_merged_cell_counts_in_each_of_its_rows() {
    let subscriber = |n: u8| json!({ "imsi": format!("00101000000000{n}"), "msisdn": format!("1555010000{n}"), "k": K, "opc": OPC, "amf": "9001" });
    for name in ["merged.xlsx", "merged.xls", "merged.ods"] {
        assert_eq!(subscribers(&read(fixture(name))), [1, 2].map(subscriber), "{name}");
    }
}

#[test]
fn digits_in_a_number_format_are_read_or_refused() {
    let batch = read(fixture("prefixes.xlsx"));
    let msisdns: Vec<&str> = batch.subscriptions.iter().map(|it| it.msisdn[0].as_str()).collect();
    assert_eq!(msisdns, ["15550100001", "15550100002", "15550100003", "15550100004"]);
    assert_says(&batch.remarks.errors, &["row 6: the cell under `MSISDN` holds a number to which its format adds"]);
}

#[test]
fn an_empty_lab_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("lab.toml"), "# Nothing is here.\n").unwrap();
    let output = run(binary(folder.path()).args(["hss", "import", "lab.toml"]), b"");
    assert!(output.status == 1 && output.stderr.contains("the lab is empty"), "{}", output.stderr);
}

#[test]
fn doubtful_columns_and_cells_are_errors_with_their_row() {
    for (titles, cells, error) in [
        ("K;Ki", "{K};{K}", "in row 1, has `k` twice, as `K` and `Ki`"),
        ("Ki (old);Ki (new)", "{K};{K}", "in row 1, has `k` twice"),
        ("password;SIP password", "a;b", "in row 1, has `password` twice"),
        ("Ki (encrypted);opc", "{K};{K}", "`Ki (encrypted)`, in row 1, holds encrypted keys"),
        ("Ki (AES);opc", "{K};{K}", "`Ki (AES)`, in row 1, holds encrypted keys"),
        ("Ki (3DES);opc", "{K};{K}", "holds encrypted keys"),
        ("Ki (K4);opc", "{K};{K}", "holds encrypted keys"),
        ("ki;OPc [TK1]", "{K};{K}", "holds encrypted keys"),
        ("KI_AES_128;opc", "{K};{K}", "holds encrypted keys"),
        ("Password (MD5)", "{K}", "in row 1, does not hold the passwords themselves"),
        ("ki;eOPc", "{K};{K}", "`eOPc`, in row 1, holds encrypted keys"),
        ("ki;opc;Transport key", "{K};{K};2", "row 2: the row names a transport key"),
        ("ki;OP/OPc", "{K};{K}", "row 2: the column `OP/OPc` does not say"),
        ("ki;opc", "{K}0;{K}", "row 2: `k` must be 32 hexadecimal digits, and has 33"),
        ("ki;opc", "1.02E+31;{K}", "row 2: the cell under `ki` holds a number with an exponent"),
        ("amf", "80", "row 2: `amf` must be 4"),
        ("amf", "{K}", "row 2: `amf` must be 4"),
        ("sqn", "{K}", "row 2: `sqn` must be"),
        ("id", "#REF!", "row 2: the cell under `id` holds a spreadsheet's error value"),
    ] {
        assert_says(&row(titles, &cells.replace("{K}", K)).remarks.errors, &[error]);
    }
    assert_says(&read(format!("imsi,msisdn\n{K},15550100001")).remarks.errors, &["row 2: the value is not an IMSI"]);
    let twice = format!("id,imsi\ncarol,{IMSI}\ncarol,001010000000002");
    assert_says(&read(twice).remarks.errors, &["row 3: the subscription `carol` is also in row 2"]);
}

#[test]
fn debris_does_not_become_a_password() {
    let errors = read(fixture("excel-passwords.csv")).remarks.errors;
    assert_says(&errors, &["row 2: the cell under `password` holds a number", "row 3: the cell under `password`"]);
    for debris in
        ["1,23E+11", "#WERT!", "Err:502", "#####", "01-Mar", "2030-03-01", "TRUE", "NULL", "1234.0", "=A1", "a\0b"]
    {
        let errors = row("password", debris).remarks.errors;
        assert_says(&errors, &["row 2: the cell under `password` holds"]);
        assert!(!errors[0].contains(debris));
    }
    for mask in ["********", "-", "(unchanged)", "ab****yz", "••••", "<hidden>", "REDACTED", "xxxxxx"] {
        assert_says(&row("password", mask).remarks.errors, &["row 2: the cell under `password` holds a mask"]);
    }
    for (cell, password) in [
        ("hidden", "hidden"),
        ("=\"-\"", "-"),
        ("1e5", "1e5"),
        ("#secret!", "#secret!"),
        ("=x", "=x"),
        ("007", "007"),
        ("pad\0\0", "pad"),
        ("=\"TRUE\"", "TRUE"),
        ("e\u{301}", "é"),
    ] {
        assert_eq!(subscribers(&row("password", cell))[0]["password"], password);
    }
}

#[test]
fn an_sqn_is_read_only_in_a_base_that_is_known() {
    assert_says(&read(fixture("hex-sqn.csv")).remarks.errors, &["row 2: the base of the SQN is ambiguous"]);
    for (base, sqn) in [(Base::Hex, 0x1020), (Base::Decimal, 1020)] {
        let options = TableOptions { sqn_base: Some(base), ..TableOptions::default() };
        assert_eq!(subscribers(&read_with(fixture("hex-sqn.csv"), options))[0]["sqn"], sqn);
    }
    for (title, cell, sqn) in [
        ("sqn", "64", 64),
        ("sqn", "1.024", 1024),
        ("sqn", "32.0", 32),
        ("sqn", "0x40", 64),
        ("sqn", "0000000000e0", 224),
        ("sqn", "000000000000", 0),
        ("SQN (hex)", "40", 64),
        ("sqn_dec", "0040", 40),
    ] {
        assert_eq!(subscribers(&row(title, cell))[0]["sqn"], sqn, "{title} {cell}");
    }
    assert_says(&row("sqn", "64").remarks.warnings, &["read as decimal"]);
    for (title, cell) in [("sqn", "0040"), ("sqn", "12E3"), ("sqn", "100000000020"), ("sqn", "-1"), ("SQN (dec)", "1f")]
    {
        assert_says(&row(title, cell).remarks.errors, &["row 2: "]);
    }
    let column = |first: &str, second: &str| read(format!("imsi,sqn\n{IMSI},{first}\n001010000000002,{second}"));
    assert_eq!(subscribers(&column("000000001020", "00000000001f"))[0]["sqn"], 0x1020);
    assert_says(&column("20", "1f").remarks.errors, &["row 2: the base of the SQN is ambiguous"]);
}

#[test]
fn numbers_with_separators_are_read() {
    let with_msisdn = |cell: &str| read(format!("imsi;msisdn\n001-01-0000000001;{cell}\n"));
    for cell in [
        "+1 (555) 010-0001",
        "1.555.010.0001",
        "+1 (0)555 0100001",
        "15,550,100,001",
        "15\u{a0}550\u{a0}100\u{a0}001",
        "15550100001.0",
        "15.550.100.001,00",
        "1.5550100001E+10",
        "１５５５０１００００１",
        "\u{202a}+1 555‑010‑0001\u{202c}",
    ] {
        assert_eq!(subscribers(&with_msisdn(cell)), [json!({ "imsi": IMSI, "msisdn": "15550100001" })], "{cell}");
    }
    for cell in ["1.55501E+10", "(555) 010-0001", "-565", "15550100001.5", "2030-03-01", "1555010,1555011", "1555 x1"] {
        assert_says(&with_msisdn(cell).remarks.errors, &["row 2: "]);
    }
}

#[test]
fn a_built_in_template_does_without_an_msisdn() {
    let batch = read(fixture("no-msisdn.csv"));
    assert_eq!(subscribers(&batch), [json!({ "imsi": IMSI, "msisdn": null, "k": K, "opc": OPC })]);
    assert_says(&batch.remarks.warnings, &["not used: `ICCID`", "has no MSISDN"]);
    let profile = &batch.subscriptions[0].profiles[0];
    assert!(!profile.contains("Barring") && !profile.contains("tel:") && profile.contains("<Method>INVITE<"));
    let offered = run(binary(&in_project("")).args(["new", "volte-no-msisdn"]), b"");
    assert_eq!(&offered.stdout, profile);

    let one_empty = format!("imsi,msisdn\n{IMSI},15550100001\n001010000000002,\n");
    assert_says(&read(one_empty).remarks.errors, &["row 3: there is no value for `msisdn`"]);
}

#[test]
fn a_vendors_file_is_read_unless_its_keys_are_encrypted() {
    let text = String::from_utf8(fixture("vendor.out")).unwrap();
    let expected = [IMSI, "001010000000002"].map(|imsi| json!({ "imsi": imsi, "msisdn": null, "k": K, "opc": OPC }));
    for (old, new) in
        [("\n", "\n"), ("\n", "\r"), ("var_out: ", "Var_Out:"), ("PUK1/", "PUK1/\n"), (" 1234 ", "\t1234\t")]
    {
        let batch = read(text.replace(old, new));
        assert_eq!(subscribers(&batch), expected, "{new:?}");
        assert_says(&batch.remarks.warnings, &["not used: `ICCID`, `PIN1`, `PUK1`", "has no MSISDN"]);
    }
    for (old, new, error) in [
        ("Transport_key: 000", "Transport_key: 001", "row 9 names a transport key, so the keys are encrypted"),
        ("Transport_key: 000", &format!("* Transport Key Index = {K}"), "row 9 names a transport key"),
        ("/KI/", "/eKI/", "`eKI`, in row 19, holds encrypted keys"),
        ("2 1234 ", "2 ", "row 21 has 5 values, but `var_out` names 6"),
    ] {
        assert_says(&read(text.replace(old, new)).remarks.errors, &[error]);
    }
    let cut = read(&text[..text.find("001010000000002").unwrap()]);
    assert!(cut.remarks.warnings[0].contains("`Quantity` is 2, but the file holds 1"));
}

#[test]
fn every_kind_of_workbook_gives_the_same_subscribers_and_errors() {
    let expected = [
        json!({ "imsi": IMSI, "msisdn": "15550100001", "k": K, "opc": OPC, "amf": "8000", "sqn": 1024, "password": "Zoë" }),
        json!({ "imsi": "999990000000002", "msisdn": "15550100002", "k": K, "opc": OPC, "amf": "8000", "sqn": 0 }),
    ];
    for name in ["sheets.xlsx", "sheets.xls", "sheets.ods"] {
        let file = fixture(name);
        let batch = read_with(&file, sheet("sims"));
        assert_eq!(subscribers(&batch), expected, "{name}");
        assert_eq!(batch.subscriptions[0].row, Some(4));
        assert_says(&batch.remarks.warnings, &["not used: `ICCID`"]);
        assert_says(&read(&file).remarks.errors, &["several sheets hold subscribers: `SIMs`, `Faults`"]);
        assert_says(&read_with(&file, sheet("Other")).remarks.errors, &["it has `Notes`, `SIMs`, `Faults`"]);
        let faults = [
            "row 2: the IMSI `1010000000001` has only 13 digits",
            "row 3: the cell under `Password` holds a number of more than 15 digits",
            "row 4: the cell under `Password` holds a date",
            "row 5: the cell under `Password` holds a date, a time or a truth value",
            "row 6: the cell under `Password` holds a spreadsheet's error value",
            "row 7: `15550100006.5` is not an MSISDN",
            "row 8: the cell under `Password` holds a number that may have been rounded",
        ];
        assert_says(&read_with(&file, sheet("Faults")).remarks.errors, &faults);
    }
}

#[test]
fn formats_formulas_and_hidden_sheets_count() {
    let batch = read(fixture("formats.xlsx"));
    assert_eq!(batch.subscriptions[0].private[0].imsi.as_deref(), Some(IMSI));
    assert_says(
        &batch.remarks.errors,
        &["row 3: the cell under `Password` holds a formula whose result was not saved"],
    );
    assert_says(&batch.remarks.warnings, &["only the sheet `New` is read, and not `Old`"]);
    assert_says(&read(fixture("uncalculated.xls")).remarks.errors, &["holds a formula whose result was not saved"]);
}

#[test]
fn a_workbook_that_stands_for_too_much_is_refused() {
    assert_says(&read(fixture("repeated.ods")).remarks.errors, &["more than 5000000 cells"]);

    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let options = zip::write::SimpleFileOptions::default().compression_level(Some(1));
    archive.start_file("xl/sharedStrings.xml", options).unwrap();
    for _ in 0..257 {
        archive.write_all(&vec![b' '; 1 << 20]).unwrap();
    }
    assert_says(
        &read(archive.finish().unwrap().into_inner()).remarks.errors,
        &["more than 256 MB when it is unpacked"],
    );
}

#[test]
fn a_damaged_archive_never_gives_other_subscribers() {
    let mut rng = fastrand::Rng::with_seed(1);
    for name in ["sheets.xlsx", "sheets.ods"] {
        let whole = fixture(name);
        let expected = subscribers(&read_with(&whole, sheet("SIMs")));
        assert_says(&read(&whole[..whole.len() / 2]).remarks.errors, &["damaged"]);
        for _ in 0..100 {
            let mut file = whole.clone();
            file[rng.usize(..whole.len())] ^= rng.u8(1..);
            let batch = read_with(file, sheet("SIMs"));
            assert!(!batch.remarks.errors.is_empty() || subscribers(&batch) == expected);
        }
    }
}

#[test]
fn generate_takes_a_workbook_and_names_the_columns_that_it_leaves() {
    let folder = tempfile::tempdir().unwrap();
    let arguments = ["generate", "volte", "-", "--sheet", "SIMs", "--out", "out"];
    let output = run(binary(folder.path()).args(arguments), &fixture("sheets.xls"));
    assert!(output.status == 0 && output.stderr.contains("not used: `Ki (hex)`, `OPc (hex)`"), "{}", output.stderr);
    let first = std::fs::read_to_string(&files_in(&folder.path().join("out"))[0]).unwrap();
    assert!(first.contains("<Identity>tel:+15550100001<"));
}
