//! Telephony services against the published XSDs, samples and examples.

use std::{collections::BTreeMap, fs, path::Path};

use serde_json::Value;
use shdata::{Kind, internal::testing::schema::services::DEFINITIONS};
use tempfile::TempDir;

use crate::{
    reference,
    support::{binary, check, file_name, files_in, rules, run, services, xmllint},
};

/// The XSDs of 2013 with those of Release 18 laid over them, and the two misprints of those corrected.
fn schemas() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for path in [files_in(&reference("spec/mmtel/2013")), files_in(&reference("spec/mmtel/rel18"))].concat() {
        let text = fs::read_to_string(&path).unwrap().replace("XCAP.xml", "XCAP.xsd").replace("name=\" ", "name=\"");
        fs::write(folder.path().join(file_name(&path)), text).unwrap();
    }
    let added = [
        "communication-completion",
        "communication-diversion-serv-cap",
        "multi-device-multi-identity",
        "password-change",
    ];
    let includes: String = added.iter().map(|name| format!("<xs:include schemaLocation=\"{name}.xsd\"/>")).collect();
    let main = fs::read_to_string(folder.path().join("mmtel.xsd")).unwrap();
    fs::write(folder.path().join("mmtel.xsd"), main.replacen("<xs:element", &format!("{includes}<xs:element"), 1))
        .unwrap();
    folder
}

/// xmllint's complaints about each document.
fn complaints(xsd: &Path, documents: &[String]) -> Vec<Vec<String>> {
    let output = xmllint::run(&["--schema", xsd.to_str().unwrap()], documents);
    assert!(!output.contains("failed to compile"), "{output}");
    let mut complaints = vec![Vec::new(); documents.len()];
    for (name, rest) in output.lines().filter_map(|line| line.split_once(':')) {
        if let (Ok(index), Some((_, words))) = (name.parse::<usize>(), rest.split_once("error : ")) {
            complaints[index].push(words.to_owned());
        }
    }
    complaints
}

#[test]
fn every_element_of_the_schemas_is_described() {
    for path in files_in(schemas().path()) {
        let text = fs::read_to_string(&path).unwrap();
        let tree = roxmltree::Document::parse(text.trim_start()).unwrap();
        let elements = tree.descendants().filter(|it| it.has_tag_name("element") && it.attribute("abstract").is_none());
        for name in elements.filter_map(|element| element.attribute("name")) {
            // These are the reasons in an XCAP error, which is no payload.
            let is_error = name == "password-required" || name.starts_with("incorrect-");
            assert!(is_error || DEFINITIONS.iter().any(|it| it.name == name), "{name} of {}", file_name(&path));
        }
    }
}

#[test]
fn generated_payloads_get_the_verdict_of_the_schemas() {
    let (folder, payloads) = (schemas(), services::mutated(10_000));
    let mut tally: BTreeMap<&str, usize> = BTreeMap::new();
    let mut unexplained = Vec::new();
    for (text, theirs) in payloads.iter().zip(complaints(&folder.path().join("mmtel.xsd"), &payloads)) {
        let report = check(text, None);
        let errors = report.diagnostics.iter().filter(|it| it.severity == shdata::Severity::Error);
        let reasons: Vec<Option<&str>> = match (report.valid, theirs.is_empty()) {
            (true, true) => vec![Some("both accept")],
            (false, false) => vec![Some("both refuse")],
            (true, false) => theirs.iter().map(|complaint| why_accepted(complaint, text, &rules(&report))).collect(),
            (false, true) => {
                let is_outermost = |error: &&shdata::Diagnostic| {
                    errors
                        .clone()
                        .all(|other| other.span.start >= error.span.start || !error.path.starts_with(&other.path))
                };
                errors.clone().filter(is_outermost).map(why_refused).collect()
            }
        };
        match reasons.into_iter().collect::<Option<Vec<_>>>() {
            Some(reasons) => *tally.entry(reasons[0]).or_default() += 1,
            None => unexplained
                .push(format!("{theirs:?} {:?}", errors.map(|it| (&it.path, &it.message)).collect::<Vec<_>>())),
        }
    }
    println!("{tally:#?}");
    assert!(unexplained.is_empty(), "{}", unexplained.join("\n"));
    assert!(tally["both accept"] > 2000 && tally["both refuse"] > 2000, "{tally:?}");
}

/// Why shdata accepts what xmllint refuses. docs/services.md gives the reasons in full.
fn why_accepted(complaint: &str, payload: &str, warnings: &[&str]) -> Option<&'static str> {
    let element = complaint.split('\'').nth(1)?.rsplit('}').next()?;
    let expected = complaint.split_once("Expected is").map_or("", |(_, names)| names);
    let halves = DEFINITIONS.iter().filter(|it| it.name.starts_with("complete-")).flat_map(|it| it.children);
    let mut optional = halves.map(|child| child.definition().name).chain(["version", "cdivn-buffer-timer"]);
    let is_inside = |holder: &str| {
        let mut contents = payload
            .split(&format!("<{holder}>"))
            .skip(1)
            .map(|rest| rest.split(&format!("</{holder}>")).next().unwrap_or(rest))
            .collect::<Vec<_>>()
            .into_iter();
        contents.any(|content| content.contains(element))
    };
    let has_vendors = payload.contains("<v:extra");
    if complaint.starts_with("Element '{urn:example:vendor}")
        || (has_vendors && complaint.contains("because the content type is empty"))
        || (complaint.contains("not expected")
            && payload
                .split("</v:extra>")
                .skip(1)
                .any(|rest| rest.split('>').next().is_some_and(|tag| tag.contains(element))))
    {
        Some("a vendor's element")
    } else if optional
        .any(|name| expected.contains(&format!("}}{name} )")) || expected.contains(&format!("}}{name}, ")))
    {
        Some("left out by recent documents")
    } else if complaint.contains("Character content") && warnings.contains(&"refused-by-validators") {
        Some("white space in an empty element")
    } else if element == "flexible-alerting-specific" && complaint.contains("strict wildcard") {
        Some("another attribute of a service")
    } else if complaint.contains("'xs:ID'") && warnings.contains(&"refused-rule-id") {
        Some("a rule's id")
    } else if complaint.contains("not expected") && warnings.contains(&"unrecognised-service-element") {
        Some("an element of another specification")
    } else if ["cp:transformations", "anyExt", "v:extra"].into_iter().any(is_inside) {
        Some("content that is not checked")
    } else {
        None
    }
}

/// Why shdata refuses what xmllint accepts.
fn why_refused(error: &shdata::Diagnostic) -> Option<&'static str> {
    const WITH_WILDCARD: [&str; 11] = [
        "conditions",
        "actions",
        "identity",
        "one",
        "many",
        "extensions",
        "flexible-alerting-specific",
        "communication-completion",
        "serv-cap-target",
        "serv-cap-media",
        "ue-instance",
    ];
    let parent = error.path.rsplit('/').nth(1)?.rsplit(':').next()?.split('[').next()?;
    let is_about_name =
        ["unknown-service-element", "misplaced-service-element", "wrong-service-namespace"].contains(&error.rule);
    if is_about_name && WITH_WILDCARD.contains(&parent) {
        Some("a standard name that a wildcard lets pass")
    } else {
        None
    }
}

#[test]
fn the_same_schemas_as_a_users_give_the_verdict_of_xmllint() {
    let (folder, payloads) = (schemas(), services::mutated(5000));
    let xsd = folder.path().join("mmtel.xsd");
    for (index, text) in payloads.iter().enumerate() {
        fs::write(folder.path().join(format!("{index:04}.xml")), text).unwrap();
    }
    let mut command = binary(folder.path());
    let output =
        run(command.args(["check", "--opaque-service-data", "--xsd", "mmtel.xsd", "--format", "json", "."]), b"");
    let reports: Value = serde_json::from_str(&output.stdout).expect(&output.stderr);
    let reports = reports["documents"].as_array().unwrap();
    assert_eq!(reports.len(), payloads.len());
    let mut unexplained = Vec::new();
    for (report, theirs) in reports.iter().zip(complaints(&xsd, &payloads)) {
        // The library takes any text as a URI. libxml2 lets a repeated element follow the wildcard that comes after it.
        let is_about_uri = !theirs.is_empty() && theirs.iter().all(|complaint| complaint.contains("'xs:anyURI'"));
        let follows_wildcard =
            report["diagnostics"][0]["path"].as_str().is_some_and(|it| it.contains("specific/identity"));
        if report["valid"] != theirs.is_empty() && !is_about_uri && !(theirs.is_empty() && follows_wildcard) {
            unexplained.push(format!("{theirs:?} {}", report["diagnostics"]));
        }
    }
    assert!(unexplained.is_empty(), "{}", unexplained.join("\n"));
}

#[test]
fn the_samples_are_valid() {
    let findings = |name: &str| {
        let report = check(fs::read(reference("samples/services").join(name)).unwrap(), None);
        assert_eq!((report.kind, report.valid), (Kind::ServiceData, true));
        rules(&report)
    };
    assert_eq!(findings("clearwater-default.xml"), ["refused-rule-id"]);
    assert_eq!(findings("gba-me-xcap-answer.xml"), [""; 0]);
}

#[test]
fn the_examples_of_the_project_meet_the_schemas() {
    let text = crate::support::example("telephony-services.xml");
    let payload = text.split("ServiceData>").nth(1).unwrap().trim_end_matches("</").to_owned();
    assert_eq!(complaints(&schemas().path().join("mmtel.xsd"), &[payload]), [[""; 0]]);
}

/// Most examples have words in place of values, two have a misprinted end tag, and some have blanks in empty
/// elements.
#[test]
fn the_examples_of_ts_24_604_get_the_findings_that_were_reviewed() {
    let reports = shdata::check(&fs::read(reference("spec/text/24.604-v18.0.0.txt")).unwrap(), &Default::default());
    assert!(reports.iter().all(|report| report.kind == Kind::ServiceData));
    let of_substance =
        |report| rules(report).into_iter().filter(|rule| *rule != "refused-by-validators").collect::<Vec<_>>();
    let findings: Vec<String> = reports.iter().map(|report| of_substance(report).join(" ")).collect();
    let expected = [
        "invalid-service-value",
        "invalid-service-value invalid-service-value",
        "invalid-service-value invalid-forwarding-target",
        "invalid-service-attribute invalid-service-value invalid-forwarding-target",
        "mismatched-tag",
        "mismatched-tag",
        "",
    ];
    assert_eq!(findings, expected);
}
