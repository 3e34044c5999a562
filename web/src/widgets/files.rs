//! Files that the user has chosen for a view, which are kept over a reload.

use std::{cell::Cell, rc::Rc};

use web_sys::File;
use yew::{platform::spawn_local, prelude::*};

use super::{ReformSome, file_chooser};
use crate::{
    app::{AreaProps, Message},
    input, storage,
};

pub struct Loaded {
    pub name: String,
    pub bytes: Result<Vec<u8>, String>,
}

/// Each reading makes another.
impl PartialEq for Loaded {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

pub struct KeptFiles {
    pub files: Rc<[Loaded]>,
    pub keep: Callback<Vec<File>>,
}

#[hook]
pub fn use_kept_files(page: &AreaProps, key: &'static str) -> KeptFiles {
    let files = use_state(|| Rc::<[Loaded]>::from([]));
    let setter = files.setter();
    use_effect_with(page.kept_files, move |_| {
        let is_wanted = Rc::new(Cell::new(true));
        let is_still_wanted = is_wanted.clone();
        spawn_local(async move {
            let mut loaded = Vec::new();
            for file in storage::files(key).await {
                loaded.push(Loaded { name: file.name(), bytes: input::bytes_of(&file).await });
            }
            if is_still_wanted.get() {
                setter.set(loaded.into());
            }
        });
        move || is_wanted.set(false)
    });
    let keep = page.send.reform(move |files| Message::Keep(key.into(), files));
    KeptFiles { files: (*files).clone(), keep }
}

impl KeptFiles {
    /// The button that chooses files, with the names of those that are chosen.
    pub fn chooser(&self, label: &'static str, multiple: bool) -> Html {
        let names: Vec<&str> = self.files.iter().map(|file| file.name.as_str()).collect();
        html! {
            <div class="row">
                { file_chooser(label, multiple, self.keep.reform_some(|files: Vec<File>| (!files.is_empty()).then_some(files))) }
                if !names.is_empty() {
                    <strong>{ names.join(", ") }</strong>
                    <button class="small" onclick={self.keep.reform(|_| Vec::new())}>{ "Forget the file" }</button>
                }
            </div>
        }
    }
}
