//! All that can happen to the page.

use std::{ops::Range, rc::Rc};

use shdata::{Options, Receiver, Release};
use web_sys::File;

use super::{AreaViews, Extras};
use crate::{
    address::Area,
    documents::NewDocument,
    input::{Captured, Content},
    judgement::Judgement,
    rewrite::Rewrite,
    schemas::Schemas,
    views::{Surroundings, Tab},
};

pub enum Message {
    /// The stored documents are open. True if one of them was a draft of format 1.
    Started(bool),
    /// The list of documents has changed, or the editor shows another. True if that is the untouched example.
    Switched(bool),
    /// The page is being used, so the extras should come.
    Used,
    FetchedExtras(Option<Extras>),
    Fetch(Area),
    FetchedArea(Area, Option<AreaViews>),
    /// The address has changed.
    Navigated,
    OpenLink,
    /// Puts the document that is inside the text in its place.
    Unwrap,
    Changed {
        pasted: bool,
    },
    /// The worker is done with this text and these options.
    Judged(String, Options, Option<Box<Judgement>>),
    PickRelease(Option<Release>),
    PickReceiver(Option<&'static Receiver>),
    PickTab(Tab),
    /// A new document, and the view to show it in, if not the one that is shown.
    Create(NewDocument, Option<Tab>),
    OpenCaptured(Captured),
    /// The captures have read one.
    Surround(Rc<Surroundings>),
    Pick(String),
    Close(String),
    EditCopy,
    /// The document that the form showed, its new text, and whether that continues the last change.
    Revise(String, String, bool),
    /// True to undo, false to redo.
    History(bool),
    Convert,
    Share(bool),
    /// Any XSDs among the files become schemas, and each other file is read.
    Open(Vec<File>),
    Opened(File, Result<Content, String>),
    /// Stores files under a key of `storage`, in place of those that are there.
    Keep(String, Vec<File>),
    RestoreSchemas(Vec<File>),
    Compiled(Schemas),
    DropSchemas,
    Jump(Range<usize>),
    Rewrite(Rewrite),
    Copy,
    Download,
    Forget,
    Forgotten {
        is_complete: bool,
    },
    ToggleTheme,
    Notice(String),
}

impl Message {
    /// Whether this message can only be handled once the extras have been fetched.
    pub(super) fn needs_extras(&self) -> bool {
        use Message::*;
        matches!(
            self,
            Unwrap
                | Switched(false)
                | OpenLink
                | Share(true)
                | Changed { pasted: true }
                | PickTab(_)
                | OpenCaptured(_)
                | Open(_)
                | Convert
                | Rewrite(_)
                | Download
        )
    }
}
