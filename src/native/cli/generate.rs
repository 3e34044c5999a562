//! `shdata new` and `shdata generate`.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use clap::Args;

use super::{Status, print, print_lines, remark, render, source};
use crate::{
    check::Options,
    generate::{self, Generated, Reading, Values, templates},
    input,
    schema::Release,
    xml::quote,
};

#[derive(Args)]
pub struct New {
    /// The template; without one, they are listed
    template: Option<String>,
    #[arg(long, default_value = "001010000000001")]
    imsi: String,
    #[arg(long, default_value = "15550100001")]
    msisdn: String,
    /// The MNC, if its length is not the usual one of its country
    #[arg(long)]
    mnc: Option<String>,
    /// The home domain, in place of the one derived from the IMSI
    #[arg(long)]
    domain: Option<String>,
    /// Leave the placeholders in, as a template for `generate`
    #[arg(long)]
    blank: bool,
}

#[derive(Args)]
pub struct Generate {
    /// A file with placeholders such as {{ imsi }}, or the name of a built-in template
    template: PathBuf,
    /// A CSV, a workbook or a SIM vendor's file, with the placeholders' names in its header; - for standard input
    table: PathBuf,
    /// The sheet of a workbook to read, if several hold subscribers
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The folder to write to; it is made if need be
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[arg(long, value_name = "N", help = super::release_help("Check the results against this release"))]
    release: Option<Release>,
}

fn built_in(name: &str) -> io::Result<String> {
    let found = templates().into_iter().find(|template| template.name == name).map(|template| template.text);
    found.ok_or_else(|| io::Error::other(format!("there is no template {}; `shdata new` lists them", quote(name))))
}

pub fn new(arguments: &New) -> io::Result<Status> {
    let Some(name) = &arguments.template else {
        return print_lines(templates().iter().map(|it| format!("{:<26} {}", it.name, it.title)))
            .map(|()| Status::Fine);
    };
    let template = built_in(name)?;
    let given = [
        ("imsi", Some(&arguments.imsi)),
        ("msisdn", Some(&arguments.msisdn)),
        ("mnc", arguments.mnc.as_ref()),
        ("domain", arguments.domain.as_ref()),
    ];
    let mut values: Values =
        given.into_iter().filter_map(|(name, value)| Some((name.into(), value?.clone()))).collect();
    let filled =
        generate::derive(&mut values).and_then(|()| generate::fill(&template, &values)).map_err(io::Error::other)?;
    let report = input::Document::new(&filled).check(&Options::default());
    for it in report.diagnostics.iter() {
        remark(&render::line(name, it));
    }
    print(if arguments.blank { &template } else { &filled })
        .map(|()| if report.valid { Status::Fine } else { Status::Faulty })
}

/// The text of a template file, or of the built-in template with that name.
pub fn template_text(template: &Path) -> io::Result<String> {
    if let Some(name) = template.to_str().filter(|name| !template.exists() && !name.contains(['.', '/'])) {
        return built_in(name);
    }
    let text = input::decode_exactly(&source::bytes(template)?).map(String::from);
    text.map_err(|why| io::Error::other(format!("{}: {why}", template.display())))
}

pub fn generate(Generate { template, table, sheet, out, release }: &Generate) -> io::Result<Status> {
    let failure = |path: &Path, why: String| io::Error::other(format!("{}: {why}", path.display()));
    let text = template_text(template)?;
    let options = Options { release: *release, ..Options::default() };
    let reading = Reading { sheet: sheet.as_deref(), for_hss: false };
    let Generated { rows, remarks, .. } =
        generate::generate(&text, &source::bytes(table)?, reading, &options).map_err(|why| failure(table, why))?;
    for what in remarks.iter() {
        remark(&format!("{}: warning: {what}", table.display()));
    }
    fs::create_dir_all(out).map_err(|error| source::about(out, &error))?;
    let mut written = 0;
    for row in &rows {
        row.findings.iter().for_each(|(severity, message)| {
            remark(&format!("{}: row {}: {severity}: {message}", table.display(), row.number))
        });
        if let Some(text) = &row.text {
            let path = source::write_new(out, row.file_name.trim_end_matches(".xml"), &input::as_declared(text))?;
            print_lines([path.display().to_string()])?;
            written += 1;
        }
    }
    remark(&format!(
        "Wrote {}; {} with errors.",
        render::plural(written, "document"),
        render::plural(rows.len() - written, "row")
    ));
    Ok(if written == rows.len() { Status::Fine } else { Status::Faulty })
}
