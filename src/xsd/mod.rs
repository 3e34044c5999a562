//! A user's own XSDs, compiled and applied by the `xsd-schema` library. Nothing here reads a file or the network.

mod files;
mod patterns;
mod validation;

use std::{
    collections::HashMap,
    sync::{Mutex, PoisonError},
};

pub use files::{File, by_file_name};
use xsd_schema::{
    EmbeddedLoader, LocationRequest, SchemaError, SchemaLoader, SchemaResolver, SchemaResult, SchemaSet,
    SchemaSetBuilder,
};

use self::files::Files;
use crate::{
    check::user_schemas::{Assessment, Validator},
    xml::{self, NodeId, quote},
};

/// Compiled schemas.
pub struct Schemas {
    /// The library adds each name that it meets to the set, so only one thread may use it at a time.
    set: Mutex<SchemaSet>,
    /// What of the files is not applied.
    pub remarks: Vec<String>,
}

impl Schemas {
    /// Compiles `given` and all that they include or import. `find` gives the file that a `schemaLocation` in another
    /// file means, if there is one that may be read.
    pub fn compile(given: Vec<File>, find: impl Fn(&File, &str) -> Option<File>) -> Result<Self, String> {
        let files = Files::gather(given, find)?;
        let mut builder = SchemaSetBuilder::with_loader(Box::new(InMemory(files.texts())));
        let links = files.links();
        builder.set_location_rewriter(move |request: &LocationRequest<'_>, _: &SchemaResolver| {
            links.get(&(request.base_uri.to_owned(), request.location.trim().to_owned())).cloned()
        });
        let describe = |error: SchemaError| files.with_paths(&error.to_string());
        for uri in files.starting_points() {
            builder.try_add(&uri).map_err(describe)?;
        }
        let compiled = builder.compile().map_err(describe)?;
        let mut remarks = files.remarks();
        for failure in compiled.directive_failures().iter().filter(|failure| !failure.namespace_supplied()) {
            let place = failure.location().map(|place| files.with_paths(&place.to_string())).unwrap_or_default();
            let wanted = failure.schema_location().or(failure.namespace()).unwrap_or_default();
            remarks.push(format!(
                "{place}: {} is not among the given files or in their folders, so what it declares is not checked",
                quote(wanted)
            ));
        }
        Ok(Self { set: Mutex::new(compiled.into_schema_set()), remarks })
    }
}

impl Validator for Schemas {
    fn assess(&self, text: &str, tops: &[NodeId]) -> Assessment {
        let set = self.set.lock().unwrap_or_else(PoisonError::into_inner);
        validation::assess(&set, &xml::parse(text), tops)
    }
}

/// Gives the library the texts that were gathered, and its own copy of `xml.xsd`.
#[derive(Debug)]
struct InMemory(HashMap<String, String>);

impl SchemaLoader for InMemory {
    fn load(&self, location: &str) -> SchemaResult<String> {
        match self.0.get(location) {
            Some(text) => Ok(text.clone()),
            None if EmbeddedLoader.can_load(location) => EmbeddedLoader.load(location),
            None => Err(SchemaError::resolution("it is not among the given files or in their folders, so give it too")),
        }
    }

    fn can_load(&self, _: &str) -> bool {
        true
    }
}
