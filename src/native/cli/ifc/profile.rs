//! The document that an `ifc` command works on, from a file that may hold many.

use std::{
    collections::HashSet,
    io,
    path::{Path, PathBuf},
};

use clap::Args;

use crate::{
    check::{Analysis, Model, Options, Severity, rules::pattern_past_limit},
    input::Document,
    native::cli::{Status, remark, render, source},
    schema::ValueKind,
};

/// The most documents or requests that are listed to choose from.
pub const MAX_LISTED: usize = 50;

#[derive(Args)]
pub struct Profile {
    /// A Cx profile, Sh-Data, bare criteria or a TriggerPoint; or a log or capture that has one
    #[arg(value_name = "PROFILE")]
    pub path: PathBuf,
    /// Which document to take, counted from 1, if PROFILE has several
    #[arg(long, value_name = "N")]
    document: Option<usize>,
}

impl Profile {
    pub fn documents(&self) -> io::Result<Vec<Document>> {
        documents_in(&self.path)
    }

    /// Takes the document that `--document` names, or else the only one that `fits`. If the request is from the same
    /// capture, `request_frame` decides among the versions of a profile.
    pub fn choose(
        &self,
        mut documents: Vec<Document>,
        fits: impl Fn(&Model) -> bool,
        request_frame: Option<u64>,
    ) -> io::Result<Document> {
        let count = documents.len();
        let index = match self.document {
            Some(number) if (1..=count).contains(&number) => number - 1,
            Some(number) => return Err(self.failure(&format!("it has no document {number}, only {count}"))),
            None if count == 0 => return Err(self.failure("it holds no document")),
            None if count == 1 => 0,
            None => self.best_of(&documents, fits, request_frame)?,
        };
        if count > 1 {
            let taken = title(&documents[index]);
            remark(&format!("{}: note: of its {count} documents, {} is taken ({taken})", self.name(), index + 1));
        }
        let document = documents.swap_remove(index);
        require_whole(&self.path, &document)?;
        Ok(document)
    }

    /// Gives the index of the best document among several. If none is clearly best, it lists them and fails.
    fn best_of(
        &self,
        documents: &[Document],
        fits: impl Fn(&Model) -> bool,
        request_frame: Option<u64>,
    ) -> io::Result<usize> {
        let mut fitting = Vec::new();
        let mut in_cx = Vec::new();
        for (index, document) in documents.iter().enumerate() {
            document.with_analysis(&Options::default(), |Analysis { model, .. }| {
                if fits(model) {
                    fitting.push(index);
                    if model.roots().any(|root| !root.schema.is_sh()) {
                        in_cx.push(index);
                    }
                }
            });
        }
        // An S-CSCF uses the Cx profile, so that wins over the criteria in Sh-Data.
        let fitting = if in_cx.is_empty() { fitting } else { in_cx };
        let versions: HashSet<&str> = fitting.iter().map(|index| documents[*index].text.as_str()).collect();
        if versions.len() == 1 {
            return Ok(fitting[0]);
        }
        if let Some(request_frame) = request_frame {
            // The last profile before the request applies. A first REGISTER has none, and gets the next one.
            let is_earlier = |index: &&usize| frame(&documents[**index]).is_some_and(|frame| frame <= request_frame);
            if let Some(index) = fitting.iter().rfind(is_earlier).or(fitting.first()) {
                return Ok(*index);
            }
        }
        let listed = if fitting.is_empty() { (0..documents.len()).collect() } else { fitting.clone() };
        for index in listed.into_iter().take(MAX_LISTED) {
            remark(&format!("document {}: {}", index + 1, title(&documents[index])));
        }
        let fitting = if fitting.is_empty() { "none fits".into() } else { format!("{} fit", fitting.len()) };
        Err(self.failure(&format!("of its {} documents, {fitting}; choose one with --document", documents.len())))
    }

    /// Runs `work` on the document. It also prints the document's errors, which make the exit status 1.
    pub fn with_model(
        &self,
        document: &Document,
        work: impl FnOnce(&Model) -> io::Result<Status>,
    ) -> io::Result<Status> {
        let status = name_faults(&self.path, document);
        Ok(document.with_analysis(&Options::default(), |analysis| work(&analysis.model))?.max(status))
    }

    pub fn name(&self) -> String {
        self.path.display().to_string()
    }

    fn failure(&self, why: &str) -> io::Error {
        failure(&self.path, why)
    }
}

pub fn failure(path: &Path, why: &str) -> io::Error {
    io::Error::other(format!("{}: {why}", path.display()))
}

pub fn documents_in(path: &Path) -> io::Result<Vec<Document>> {
    let mut documents = Vec::new();
    source::documents(path, |document| {
        documents.push(document);
        Ok(())
    })?;
    Ok(documents)
}

/// Fails if the document is cut off or cannot be decoded, and warns if its encoding is in doubt.
pub fn require_whole(path: &Path, document: &Document) -> io::Result<()> {
    document.require_intact().map_err(|why| failure(path, &why.to_string()))?;
    source::warn_of_encoding(&path.display().to_string(), document);
    Ok(())
}

/// Prints the errors of a document, and each pattern that cannot be matched.
pub fn name_faults(path: &Path, document: &Document) -> Status {
    let report = document.check(&Options::default());
    for diagnostic in &report.diagnostics {
        if diagnostic.severity == Severity::Error || diagnostic.rule == pattern_past_limit::RULE.name {
            remark(&render::line(&path.display().to_string(), diagnostic));
        }
    }
    if report.valid { Status::Fine } else { Status::Faulty }
}

/// The frame of a captured document, from an origin such as "frame 25, SAA".
fn frame(document: &Document) -> Option<u64> {
    document.origin.as_deref()?.strip_prefix("frame ")?.split(',').next()?.parse().ok()
}

/// Where the document came from, and its first public identity.
fn title(document: &Document) -> String {
    let what = document.with_analysis(&Options::default(), |analysis| {
        let identity = analysis.model.elements().find(|element| element.field.value == ValueKind::Identity);
        identity.and_then(|identity| identity.text()).unwrap_or(analysis.kind.title().into()).into_owned()
    });
    match &document.origin {
        Some(origin) => format!("{origin}, {what}"),
        None => what,
    }
}
