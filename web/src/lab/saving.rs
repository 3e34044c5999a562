//! Opens a document of an HSS, and saves it back to the place that it came from.

use serde::{Deserialize, Serialize};
use shdata::{
    CompareError, Document,
    internal::{
        editing,
        hss::admin::{Detail, EntryView, Expectation, SavedEntry, documents},
    },
};
use yew::{platform::spawn_local, prelude::*};

use super::{
    call::{Entry, Failure, Hss, Order, Outcome, Query, json},
    credentials::replace,
    hooks::{Action, Done, TokenForm, View, first_lines, use_action},
};
use crate::{
    app::{AreaProps, Message},
    documents::{Kind, NewDocument, Origin},
    host,
    views::Tab,
    widgets::confirm,
};

/// Where a subscriber's document is from. It is stored with the document, so a released one must keep its JSON.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Place {
    pub hss: Hss,
    pub id: String,
    pub part: Part,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Part {
    /// Counted from 1.
    Profile(usize),
    ShData,
    Repository {
        identity: String,
        service_indication: String,
    },
}

/// What a document is a part of.
enum Stored {
    Subscription(Box<Detail>),
    Entry(Entry, Option<EntryView>),
}

impl Place {
    pub fn of(origin: &Origin) -> Option<Self> {
        serde_json::from_str(origin.place.as_ref()?).ok()
    }

    fn in_words(&self) -> String {
        match &self.part {
            Part::Profile(number) => format!("profile {number}"),
            Part::ShData => "Sh-Data".into(),
            Part::Repository { service_indication, .. } => service_indication.clone(),
        }
    }

    /// Returns the document as the HSS has it now, with the editor's kind of line end.
    async fn fetch(&self) -> Outcome<(String, Stored)> {
        let detail: Detail = self.hss.ask(Query::Detail(self.id.clone())).await?;
        let (text, stored) = match self.part.clone() {
            Part::Profile(number) => {
                let profile =
                    detail.subscription.profiles.get(number.wrapping_sub(1)).ok_or("That profile is gone.")?;
                (profile.clone(), Stored::Subscription(detail.into()))
            }
            Part::ShData => (detail.subscription.editable_sh_data(), Stored::Subscription(detail.into())),
            Part::Repository { identity, service_indication } => {
                let entry = Entry { id: self.id.clone(), identity, service_indication };
                let view: Option<EntryView> = match self.hss.ask(Query::Entry(entry.clone())).await {
                    Err(Failure::NotFound(_)) => None,
                    outcome => Some(outcome?),
                };
                (documents::entry_document(&entry.service_indication, view.as_ref()), Stored::Entry(entry, view))
            }
        };
        Ok((text.replace("\r\n", "\n").replace('\r', "\n"), stored))
    }

    pub async fn open(self, send: Callback<Message>) -> Outcome<Done> {
        let (text, name) = (self.fetch().await?.0, format!("{}, {}", self.id, self.in_words()));
        let owner = if let Part::Repository { identity, .. } = &self.part { identity } else { &self.id };
        let caption = format!("From {}: {} of {owner}", self.hss.title(), self.in_words());
        let origin = Origin { kind: Kind::Subscriber, caption: Some(caption), place: Some(json(&self)) };
        send.emit(Message::Create(NewDocument { text, name, origin, ..NewDocument::default() }, Some(Tab::Form)));
        Ok(Done::default())
    }

    /// Texts are compared and not revisions: the subscriber may have changed elsewhere, or the HSS may be another by now.
    async fn save(self, documents: host::Documents, id: String, expected: String) -> Outcome<Done> {
        let text = documents.text_of(&id).ok_or("The document is closed.")?;
        let (current, stored) = self.fetch().await?;
        if expected != current {
            return Err(Failure::Conflict(format!(
                "Someone has changed this document of `{}` since it was opened.",
                self.id
            )));
        }
        let done = match (stored, &self.part) {
            (Stored::Subscription(mut detail), part) => {
                let subscription = &mut detail.subscription;
                match part {
                    Part::Profile(number) => subscription.profiles[number - 1] = text.clone(),
                    _ => subscription.sh_data = Some(subscription.sh_data_from(&text)?),
                }
                replace(self.hss, *detail).await?
            }
            (Stored::Entry(entry, view), _) => {
                let question = format!("Without its service settings, {} is deleted. Go on?", entry.service_indication);
                if documents::is_deletion(&text) && !confirm(&question) {
                    return Ok(Done::default());
                }
                let expected =
                    view.as_ref().map_or(Expectation::Nothing, |it| Expectation::Revision(it.sequence_number.into()));
                let saved: SavedEntry = self
                    .hss
                    .order(Order::PutEntry(entry, documents::as_update(&text, view.as_ref()), expected))
                    .await?;
                let done = format!("Saved with sequence number {}.", saved.sequence_number);
                (if saved.deleted { "Deleted, since it has no `ServiceData`.".into() } else { done }, saved.warnings)
            }
        };
        let stored = self.fetch().await.map_or_else(|_| text.clone(), |(stored, _)| stored);
        documents.mark_saved(&id, &text, &stored);
        Ok(done)
    }
}

pub fn edit_button(view: &View, action: &Action, label: &str, id: &str, part: Part) -> Html {
    let (place, send) = (Place { hss: view.hss, id: id.into(), part }, view.page.send.clone());
    let text = if matches!(place.part, Part::Repository { .. }) { "Edit" } else { label };
    html!(<button type="button" class="small primary" aria-label={label.to_owned()} onclick={action.on(move || Some(place.clone().open(send.clone())))}>{ text }</button>)
}

/// Says in words how a document differs from the one that it will replace.
fn changes(old: &str, new: &str) -> Vec<String> {
    match Document::new(old).compare(&Document::new(new)) {
        Ok(found) if found.is_empty() => vec!["Only the way it is written changes, not its meaning.".into()],
        Ok(found) => editing::in_words(&found),
        Err(CompareError::Before(why) | CompareError::After(why)) => {
            vec![format!("The changes cannot be listed: {why}.")]
        }
    }
}

#[derive(PartialEq, Properties)]
pub struct Props {
    pub page: AreaProps,
    pub text: AttrValue,
}

#[component]
pub fn SaveBar(Props { page, text }: &Props) -> Html {
    let (open, base) = (page.list.shown(), page.documents.base());
    let (asks, current) = (use_state(|| 0), use_state(|| None::<(String, Outcome<String>)>));
    let place = Place::of(&open.origin);
    let (setter, count) = (current.setter(), *asks);
    let ask_again = Callback::from(move |()| asks.set(count + 1));
    let action = use_action(&ask_again);
    // The HSS is asked again whenever the user comes back from the lab, which may have changed the document there.
    use_effect_with((place.clone(), base.clone(), page.is_shown, count), move |(place, base, ..)| {
        let (Some(place), base) = (place.clone(), base.clone()) else { return };
        spawn_local(async move { setter.set(Some((base, place.fetch().await.map(|(text, _)| text)))) });
    });
    let current = current.as_ref().filter(|(asked_with, _)| *asked_with == base).map(|(_, outcome)| outcome);
    let other_version = current.and_then(|it| it.as_ref().ok()).filter(|text| **text != base);
    let replaced = other_version.or(open.is_unsaved.then_some(&base));
    let listed = use_memo(replaced.map(|old| (old.clone(), text.clone())), |texts| {
        texts.as_ref().map(|(old, new)| changes(old, new))
    });
    let Some(place) = place else { return Html::default() };
    if matches!(current, Some(Err(Failure::NeedsToken))) {
        return html!(<TokenForm onenter={ask_again} />);
    }
    let save = |expected: &String| {
        let (place, documents, id) = (place.clone(), page.documents.clone(), open.id.clone());
        let (overwrites, expected) = (*expected != base, expected.clone());
        action.on(move || {
            let is_wanted = !overwrites || confirm(&format!("Overwrite what {} has now?", place.hss.title()));
            is_wanted.then(|| place.clone().save(documents.clone(), id.clone(), expected.clone()))
        })
    };
    let (theirs, send) = (place.clone(), page.send.clone());
    html! {
        <div class="sheet editing" role="group" aria-label="Editing">
            <div class="row">
                <p class="grow">
                    { format!("Editing {} of ", place.in_words()) }<a href={place.hss.address(&["subscribers", &place.id])}>{ &place.id }</a>
                    if place.part == Part::ShData {
                        <span class="muted">{ ". Its repository data is edited on that page." }</span>
                    }
                </p>
                if let Some(other_version) = other_version {
                    <p class="doubtful">{ "The HSS has another version by now." }</p>
                    <button class="small" title="Yours stays open" onclick={action.on(move || Some(theirs.clone().open(send.clone())))}>{ "Open theirs" }</button>
                    <button class="small" onclick={save(other_version)}>{ "Overwrite with mine" }</button>
                }
                <button class="primary" disabled={!open.is_unsaved} onclick={save(&base)}>{ format!("Save to {}", place.hss.title()) }</button>
            </div>
            if let Some(changes) = &*listed {
                <ul aria-label="What saving changes" tabindex="0">{ for first_lines(changes.iter().map(String::as_str)).map(|change| html!(<li>{ change }</li>)) }</ul>
            }
            if let Some(Err(why)) = current {
                { super::hooks::failure(why) }
            } else if replaced.is_none() || !matches!(*action.outcome, Some(Ok(_))) {
                { action.report() }
            }
        </div>
    }
}
