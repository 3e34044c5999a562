//! The XSDs that the user has dropped on the page.

use std::sync::Arc;

use shdata::internal::xsd::{Assessment, UserSchemas, Validator};
use wasm_bindgen::JsCast;
use web_sys::File;

use crate::host;

#[derive(Default)]
pub struct Schemas {
    pub files: Vec<File>,
    /// `None` while they are being compiled, and if they cannot be.
    pub compiled: Option<UserSchemas>,
    /// Why they cannot be used, or what of them is not applied.
    pub problems: Vec<String>,
}

impl Schemas {
    pub fn is_xsd(file: &File) -> bool {
        file.name().to_lowercase().ends_with(".xsd")
    }

    /// Adds files, each in place of any with its name. Until `compile` is done, no schema is applied.
    pub fn add(&mut self, files: Vec<File>) {
        self.files.retain(|old| files.iter().all(|new| new.name() != old.name()));
        self.files.extend(files);
        (self.compiled, self.problems) = Default::default();
    }

    pub async fn compile(files: Vec<File>) -> Self {
        match host::load_schemas(files.clone()).await {
            Ok(remarks) => {
                let problems = serde_wasm_bindgen::from_value(remarks).unwrap_or_default();
                Self { files, compiled: Some(UserSchemas(Arc::new(InOtherModule))), problems }
            }
            Err(error) => {
                let why = error.dyn_ref::<js_sys::Error>().map(|error| String::from(error.message()));
                Self { files, compiled: None, problems: vec![why.unwrap_or("They could not be read.".into())] }
            }
        }
    }
}

struct InOtherModule;

impl Validator for InOtherModule {
    /// If the other module fails, nothing counts as checked, and the verdict says so.
    fn assess(&self, text: &str, tops: &[usize]) -> Assessment {
        host::assess(text, tops).ok().and_then(|it| serde_wasm_bindgen::from_value(it).ok()).unwrap_or_default()
    }
}
