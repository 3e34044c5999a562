//! A replay as JUnit XML, with a test case for each request.

use super::text;
use crate::{
    native::cli::printable,
    replay::{Report, Step, Verdict},
};

/// Text for an attribute or an element. What XML 1.0 cannot hold is spelt out.
fn escaped(text: &str) -> String {
    let text = printable(text).replace('\u{fffe}', "\\u{fffe}").replace('\u{ffff}', "\\u{ffff}");
    quick_xml::escape::escape(text).into_owned()
}

fn escaped_lines(lines: &[String]) -> String {
    lines.iter().map(|line| escaped(line)).collect::<Vec<_>>().join("\n")
}

fn test_case(class: &str, name: &str, content: &str) -> String {
    format!("    <testcase classname=\"{}\" name=\"{}\">{content}</testcase>\n", escaped(class), escaped(name))
}

fn of_step(step: &Step) -> String {
    let reason = escaped(step.reason.as_deref().unwrap_or_default());
    let content = match step.verdict {
        Verdict::Same => String::new(),
        Verdict::Differs => {
            let first = escaped(step.differences.first().map_or("", |difference| &difference.place));
            format!(
                "<failure message=\"The answers differ: {first}\">{}</failure>",
                escaped_lines(&text::details(step))
            )
        }
        Verdict::Failed => format!("<error message=\"{reason}\"/>"),
        Verdict::NotCompared | Verdict::Skipped => format!("<skipped message=\"{reason}\"/>"),
    };
    test_case(step.user.as_deref().unwrap_or("no user"), &text::title(step), &content)
}

/// `obstacle` says why the replay is not complete. It is a failed case of its own, unless a request shows it.
pub fn document(title: &str, report: &Report, obstacle: Option<&str>) -> String {
    let summary = &report.summary;
    let mut cases: Vec<String> = report.requests.iter().map(of_step).collect();
    let obstacle = obstacle.filter(|_| summary.failed == 0);
    cases.extend(obstacle.map(|why| test_case("replay", title, &format!("<error message=\"{}\"/>", escaped(why)))));
    let counts = format!(
        "tests=\"{}\" failures=\"{}\" errors=\"{}\" skipped=\"{}\"",
        cases.len(),
        summary.differs,
        summary.failed + usize::from(obstacle.is_some()),
        summary.skipped + summary.not_compared,
    );
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {counts}>\n  <testsuite name=\"{}\" {counts}>\n{}    \
         <system-out>{}</system-out>\n  </testsuite>\n</testsuites>\n",
        escaped(title),
        cases.concat(),
        escaped_lines(&text::summary(title, report)),
    )
}
