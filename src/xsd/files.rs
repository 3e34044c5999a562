//! Gathers the given XSDs and those that they refer to, within limits.

use std::collections::{HashMap, HashSet};

use super::patterns;
use crate::{
    edit, input,
    xml::{self, Lines, Node, quote},
};

const XSD: &str = "http://www.w3.org/2001/XMLSchema";
const VERSIONING: &str = "http://www.w3.org/2007/XMLSchema-versioning";
/// The start of the URIs under which the library knows the files.
const SCHEME: &str = "given:/";
const MAX_FILES: usize = 200;
const MAX_BYTES: usize = 8 << 20;
/// Elements that only XSD 1.1 has.
const NOT_SUPPORTED: [&str; 6] =
    ["assert", "assertion", "alternative", "openContent", "defaultOpenContent", "override"];

#[derive(Clone, Debug)]
pub struct File {
    /// How messages name it. Two files with one path are the same file.
    pub path: String,
    pub bytes: Vec<u8>,
}

impl File {
    /// The most bytes that need to be read of a file, since a larger one is refused.
    pub const MOST_TO_READ: usize = MAX_BYTES + 1;
}

/// The file among `files` whose name is the last part of `location`, which may be a path or a URL.
pub fn by_file_name<'f>(files: &'f [File], location: &str) -> Option<&'f File> {
    fn name(path: &str) -> &str {
        path.rsplit(['/', '\\']).next().unwrap_or(path)
    }
    let exact = files.iter().find(|file| name(&file.path) == name(location));
    exact.or_else(|| files.iter().find(|file| name(&file.path).eq_ignore_ascii_case(name(location))))
}

/// One XSD, with what it refers to.
struct Source {
    path: String,
    text: String,
    /// Each `schemaLocation` that was found, with the index of its file.
    links: Vec<(String, usize)>,
    remarks: Vec<String>,
}

pub struct Files {
    sources: Vec<Source>,
}

impl Files {
    pub fn gather(given: Vec<File>, find: impl Fn(&File, &str) -> Option<File>) -> Result<Self, String> {
        let mut files: Vec<File> = Vec::new();
        for file in given {
            index_of(file, &mut files)?;
        }
        let mut sources: Vec<Source> = Vec::new();
        while let Some(file) = files.get(sources.len()).cloned() {
            let (mut source, references) = read(&file)?;
            for Reference { location, is_include } in references {
                match find(&file, &location) {
                    Some(found) => source.links.push((location, index_of(found, &mut files)?)),
                    None if is_include => {
                        let (path, location) = (&file.path, quote(&location));
                        return Err(format!(
                            "{path}: it includes {location}, which is not among the given files or in their folders"
                        ));
                    }
                    None => {}
                }
            }
            sources.push(source);
        }
        Ok(Self { sources })
    }

    /// The text of each file by the URI under which the library knows it.
    pub fn texts(&self) -> HashMap<String, String> {
        self.sources.iter().enumerate().map(|(index, source)| (uri(index), source.text.clone())).collect()
    }

    /// The URI that a `schemaLocation` leads to, by the URI of the file that has it.
    pub fn links(&self) -> HashMap<(String, String), String> {
        let mut links = HashMap::new();
        for (index, source) in self.sources.iter().enumerate() {
            links.extend(source.links.iter().map(|(location, target)| ((uri(index), location.clone()), uri(*target))));
        }
        links
    }

    /// Files from which all others are reached. A file that another includes may not compile on its own.
    pub fn starting_points(&self) -> Vec<String> {
        let linked: HashSet<usize> = self.sources.iter().flat_map(|it| &it.links).map(|(_, index)| *index).collect();
        let (inner, outer): (Vec<usize>, Vec<usize>) = (0..self.sources.len()).partition(|it| linked.contains(it));
        let (mut points, mut reached) = (Vec::new(), HashSet::new());
        for start in outer.into_iter().chain(inner) {
            if !reached.contains(&start) {
                points.push(uri(start));
            }
            let mut waiting = vec![start];
            while let Some(index) = waiting.pop() {
                if reached.insert(index) {
                    waiting.extend(self.sources[index].links.iter().map(|(_, target)| *target));
                }
            }
        }
        points
    }

    pub fn remarks(&self) -> Vec<String> {
        self.sources.iter().flat_map(|source| source.remarks.clone()).collect()
    }

    /// A message of the library, with the user's paths in place of the URIs.
    pub fn with_paths(&self, message: &str) -> String {
        let replace = |message: String, (index, source): (usize, &Source)| message.replace(&uri(index), &source.path);
        self.sources.iter().enumerate().fold(message.to_owned(), replace).replace(SCHEME, "")
    }
}

fn uri(index: usize) -> String {
    format!("{SCHEME}{index}.xsd")
}

/// The place of `file` among `files`, to which it is added if it is new.
fn index_of(file: File, files: &mut Vec<File>) -> Result<usize, String> {
    if let Some(index) = files.iter().position(|known| known.path == file.path) {
        return Ok(index);
    }
    if files.len() == MAX_FILES || files.iter().chain([&file]).map(|it| it.bytes.len()).sum::<usize>() > MAX_BYTES {
        return Err(format!("{}: the schemas may be {MAX_FILES} files of {} MB in all", file.path, MAX_BYTES >> 20));
    }
    files.push(file);
    Ok(files.len() - 1)
}

/// A `schemaLocation`.
struct Reference {
    location: String,
    /// The schema is incomplete without it, which need not be so for an import.
    is_include: bool,
}

/// Decodes a file, and refuses one that is no XSD 1.0.
fn read(file: &File) -> Result<(Source, Vec<Reference>), String> {
    let path = &file.path;
    let (decoded, _) = input::decode_text(&file.bytes).ok_or_else(|| format!("{path}: it is not text"))?;
    let text = without_declaration(&decoded);
    let tree = xml::parse(&text);
    let at = |offset: usize, what: &str| format!("{path}:{}: {what}", Lines::new(&text).locate(offset).0);
    if let Some(fault) = tree.faults.first() {
        return Err(at(fault.span.start, &format!("it is not well-formed: {}", fault.message)));
    }
    let is_of_xsd = |node: &Node| node.binding().is_some_and(|binding| binding.raw_value == XSD);
    if !tree.roots().any(|root| root.local_name() == "schema" && is_of_xsd(&root)) {
        return Err(format!("{path}: it is not an XSD, whose root is `schema` in `{XSD}`"));
    }
    let (mut references, mut remarks, mut edits) = (Vec::new(), Vec::new(), Vec::new());
    let mut next = tree.roots().next();
    while let Some(node) = next {
        let (name, start) = (node.local_name(), node.span().start);
        let is_for_later_version = node.attributes().iter().any(|it| {
            it.local_name() == "minVersion"
                && it.value().trim() != "1.0"
                && node.resolve(it.prefix()).as_deref() == Some(VERSIONING)
        });
        if is_for_later_version && node.parent().is_some() {
            remarks.push(at(start, &format!("this {} is for XSD 1.1, so it is not applied", quote(name))));
        } else if is_for_later_version || (is_of_xsd(&node) && NOT_SUPPORTED.contains(&name)) {
            return Err(at(start, &format!("this {} needs XSD 1.1, which is not supported", quote(node.name()))));
        } else if let Some(value) = node.attributes().iter().find(|it| name == "pattern" && it.name == "value") {
            let (original, shown) = (value.value(), quote(&value.value()));
            if original.contains("\\p{Is") || original.contains("\\P{Is") {
                return Err(at(start, &format!("the pattern {shown} names a Unicode block, which is not supported")));
            }
            let rewritten = patterns::rewrite(&original);
            if rewritten.lacks_subtraction {
                remarks.push(at(start, &format!("the subtraction in the pattern {shown} is not applied")));
            }
            if rewritten.pattern != original {
                let escaped = quick_xml::escape::escape(rewritten.pattern);
                let escaped = escaped.replace('\t', "&#9;").replace('\n', "&#10;").replace('\r', "&#13;");
                edits.push((value.value_span(), escaped));
            }
        } else if let Some(location) = node.attributes().iter().find(|it| it.name == "schemaLocation") {
            references.push(Reference { location: location.value().trim().into(), is_include: name != "import" });
        }
        next = if is_for_later_version || name == "annotation" { node.following_end() } else { node.following() };
    }
    Ok((Source { path: path.clone(), text: edit::apply(&text, edits), links: Vec::new(), remarks }, references))
}

/// The text is decoded already, so its declared encoding no longer holds. Lines keep their numbers.
fn without_declaration(text: &str) -> String {
    let is_declaration =
        |before: &str| before.trim_start().strip_prefix("<?xml").is_some_and(|it| it.starts_with(xml::is_blank));
    match text.split_once("?>") {
        Some((before, rest)) if is_declaration(before) => "\n".repeat(before.matches('\n').count()) + rest,
        _ => text.into(),
    }
}
