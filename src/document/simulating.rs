//! Runs a SIP request through the filter criteria of a document and of its shared iFC sets.

use crate::{
    check::{Analysis, Model, Options},
    input::Document,
    simulate::{self, Question, SetFile, SharedSets, Simulation},
    xml::{self, Tree},
};

/// A document that supplies shared iFC sets.
pub struct SharedSetFile {
    document: Document,
    /// The one set to take from it. `None` takes every set that it numbers.
    id: Option<i64>,
}

impl SharedSetFile {
    pub fn new(document: &Document, id: Option<i64>) -> Self {
        Self { document: document.with_text(SetFile::with_one_root(&document.text)), id }
    }

    pub fn document(&self) -> &Document {
        &self.document
    }

    /// The numbers of the sets that it supplies, or the reason why it supplies none.
    pub fn ids(&self) -> Result<Vec<i64>, String> {
        self.document
            .with_analysis(&Options::default(), |analysis| Ok(self.sets(&analysis.model)?.into_keys().collect()))
    }

    fn sets<'m>(&self, model: &'m Model) -> Result<SharedSets<'m>, String> {
        match (SetFile::read(model)?, self.id) {
            (file, Some(id)) => Ok(SharedSets::from([(id, file.take(id)?)])),
            (SetFile::Numbered(sets), None) => Ok(sets),
            (SetFile::Unnumbered(_), None) => Err("it does not give its set a number; write --shared ID=FILE".into()),
        }
    }
}

#[doc(hidden)]
impl Document {
    /// Which servers the request reaches, and why. Of two files with the same set, the later one counts. A file whose
    /// `ids` fails supplies nothing, so its sets are reported as unknown.
    pub fn simulate(&self, question: &Question, files: &[SharedSetFile]) -> Result<Simulation, String> {
        let options = Options::default();
        let trees: Vec<Tree> = files.iter().map(|file| xml::parse(&file.document.text)).collect();
        let analyses: Vec<Analysis> =
            files.iter().zip(&trees).map(|(file, tree)| file.document.analyse(tree, &options)).collect();
        let mut shared_sets = SharedSets::new();
        for (file, analysis) in files.iter().zip(&analyses) {
            shared_sets.extend(file.sets(&analysis.model).unwrap_or_default());
        }
        self.with_analysis(&options, |analysis| simulate::simulate(analysis, question, &shared_sets))
    }

    /// Whether the document has the identity that the request is served for.
    pub fn serves(&self, question: &Question) -> bool {
        self.with_analysis(&Options::default(), |analysis| simulate::serves(&analysis.model, question))
    }
}
