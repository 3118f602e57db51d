//! The results as JUnit XML, which CI servers show.

use std::path::Path;

use super::outcome::Suite;
use crate::cli::Failure;
use crate::cli::outputs::create_folder;
use crate::io::write_atomically;

pub(super) fn write(path: &Path, suites: &[Suite]) -> Result<(), Failure> {
    create_folder(path.parent().unwrap_or(path))?;
    Ok(write_atomically(path, |out| {
        writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>")?;
        for Suite { graph, seconds, checks } in suites {
            let cases: Vec<_> = match checks {
                Ok(checks) => checks
                    .iter()
                    .map(|check| (&check.name[..], check.failure.clone().map(|text| ("failure", text))))
                    .collect(),
                Err(Failure(messages)) => vec![("evaluation", Some(("error", messages.join("\n"))))],
            };
            let count = |kind| cases.iter().filter(|case| case.1.as_ref().is_some_and(|fault| fault.0 == kind)).count();
            let (graph, tests, failures, errors) = (escaped(graph), cases.len(), count("failure"), count("error"));
            writeln!(
                out,
                r#"  <testsuite name="{graph}" tests="{tests}" failures="{failures}" errors="{errors}" time="{seconds:.3}">"#
            )?;
            for (name, fault) in &cases {
                let inner =
                    fault.as_ref().map(|(kind, text)| format!(r#"<{kind} message="{0}">{0}</{kind}>"#, escaped(text)));
                writeln!(
                    out,
                    r#"    <testcase classname="{graph}" name="{}">{}</testcase>"#,
                    escaped(name),
                    inner.unwrap_or_default()
                )?;
            }
            writeln!(out, "  </testsuite>")?;
        }
        writeln!(out, "</testsuites>")
    })?)
}

fn escaped(text: &str) -> String {
    let pieces = text.chars().map(|c| match c {
        '<' | '>' | '&' | '"' | '\n' | '\r' | '\t' => format!("&#{};", c as u32),
        // XML has no way to write these.
        '\0'..' ' | '\u{fffe}' | '\u{ffff}' => char::REPLACEMENT_CHARACTER.into(),
        c => c.into(),
    });
    pieces.collect()
}
