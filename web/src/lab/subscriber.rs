//! One subscriber: its profiles and registrations, its data, and its history.

use shdata::internal::hss::{
    Reason,
    admin::{ChangeView, Deregistration, Detail, Ended, Expectation, SetView, StateView, UndoOrder, Undone},
};
use yew::prelude::*;

use super::{
    call::{Failure, Order, Query},
    credentials::Credentials,
    hooks::{Action, View, answered, failure, use_action, use_answer, use_form},
    nodes::Nodes,
    peers::notifications,
    repository::Repository,
    saving::{Part, edit_button},
    settings::Settings,
    subscribers::state_badge,
};
use crate::widgets::{confirm, plural, prose, table};

const REASONS: [(&str, &str, Reason); 4] = [
    ("", "The subscription has ended", Reason::PermanentTermination),
    ("new", "Another S-CSCF is assigned", Reason::NewServerAssigned),
    ("change", "The user must register again", Reason::ServerChange),
    ("remove", "The S-CSCF drops an unregistered user", Reason::RemoveScscf),
];

#[derive(Clone, PartialEq, Properties)]
pub struct Props {
    pub view: View,
    pub id: String,
}

#[component]
pub fn Subscriber(props: &Props) -> Html {
    let (view, id, hss) = (&props.view, &props.id, props.view.hss);
    let state = use_answer::<StateView>(hss, Some(Query::State(id.clone())), view.pulse);
    let detail = use_answer::<Detail>(hss, Some(Query::Detail(id.clone())), view.pulse);
    let history = use_answer::<Vec<ChangeView>>(hss, Some(Query::History(id.clone())), view.pulse);
    let action = use_action(&view.onchange);
    let (deleted, revision) = (id.clone(), detail.iter().flatten().map(|detail| detail.revision).next());
    let delete = action.on(move || {
        let order = Order::Delete(deleted.clone(), Expectation::Revision(revision?));
        confirm(&format!("Delete {deleted}, with its repository data? Its registrations end.")).then_some(async move {
            hss.order::<()>(order).await?;
            Ok(Default::default())
        })
    });
    let content = match (&state, &detail) {
        (Some(Err(Failure::NotFound(_))), _) if matches!(history, Some(Ok(_))) => {
            html!(<p>{ "This subscriber is deleted. “Undo the last change” brings it back." }</p>)
        }
        (Some(Err(Failure::NotFound(why))), _) => html!(<p class="muted capitalised">{ prose(why) }</p>),
        (Some(Err(why)), _) => failure(why),
        (Some(Ok(state)), Some(Ok(detail))) => html! {
            <>
                { for state.sets.iter().enumerate().map(|(index, set)| implicit_set(props, index + 1, set, &action)) }
                <Registration view={view.clone()} id={id.clone()} state={state.clone()} />
                <Repository view={view.clone()} id={id.clone()} state={state.clone()} />
                <section class="box" aria-label="Locations and states">
                    <div class="row"><h3 class="grow">{ "Locations and states" }</h3>{ edit_button(view, &action, "Edit Sh-Data", id, Part::ShData) }</div>
                    { for state.written_by_peers.iter().map(|line| html!(<p>{ "A peer has written: " }{ prose(line) }</p>)) }
                    <Nodes view={view.clone()} detail={detail.clone()} />
                </section>
                { for state.private_identities.iter().map(|it| html!(<Credentials key={it.id.clone()} view={view.clone()} detail={detail.clone()} private={it.clone()} />)) }
                <section class="box" aria-label="Notifications"><h3>{ "Notifications" }</h3>{ notifications(&state.notifications) }</section>
                <Settings view={view.clone()} detail={detail.clone()} />
            </>
        },
        _ => Html::default(),
    };
    html! {
        <div class="sheet subscriber">
            <div class="row">
                <h2 class="grow">{ id }</h2>
                { undo_button(props, history.iter().flatten().flat_map(|changes| changes.first()).next(), &action) }
                <button disabled={revision.is_none()} onclick={delete}>{ "Delete" }</button>
            </div>
            { action.report() }
            <div class="cards">
                { content }
                if !matches!(history, Some(Err(Failure::NotFound(_)))) {
                    <section class="box" aria-label="History">
                        <h3>{ "Changes that can be undone" }</h3>
                        { answered(&history, |changes| {
                            let row = |it: &ChangeView| vec![html!(<time>{ &it.time }</time>), prose(&it.details.join("; "))];
                            table(&["Time", "Change"], changes.iter().map(row).collect(), "None.")
                        }) }
                    </section>
                }
            </div>
        </div>
    }
}

fn undo_button(props: &Props, last: Option<&ChangeView>, action: &Action) -> Html {
    let (hss, id, change) = (props.view.hss, props.id.clone(), last.cloned());
    let onclick = action.on(move || {
        let (id, change) = (id.clone(), change.clone()?);
        confirm(&format!("Undo this change of {id}? {}", change.details.join("; "))).then_some(async move {
            let undo =
                |force| hss.order::<Undone>(Order::Undo(id.clone(), UndoOrder { number: Some(change.number), force }));
            let undone = match undo(false).await {
                // With `force`, a change that is no longer the last is still refused.
                Err(Failure::Conflict(_)) if confirm("Someone has changed the data since. Overwrite that?") => {
                    undo(true).await
                }
                outcome => outcome,
            }?;
            Ok((format!("Undone: {}.", undone.undone.details.join("; ")), undone.warnings))
        })
    });
    html!(<button disabled={last.is_none()} {onclick}>{ "Undo the last change" }</button>)
}

fn implicit_set(props: &Props, number: usize, set: &SetView, action: &Action) -> Html {
    let word = |is_active: bool| if is_active { "active" } else { "inactive" };
    html! {
        <section class="box" aria-label={format!("Profile {number}")}>
            <div class="row">
                <h3 class="grow">{ format!("Profile {number} ") }{ state_badge(set.state) }</h3>
                { edit_button(&props.view, action, &format!("Edit profile {number}"), &props.id, Part::Profile(number)) }
            </div>
            { for set.identities.iter().map(|it| {
                let own = [it.barred.then(|| "barred".into()), it.active.map(|is_active| format!("PSI {}", word(is_active)))];
                let services = it.dsai.iter().map(|(tag, is_active)| format!("DSAI {tag} {}", word(*is_active)));
                let marks: Vec<String> = own.into_iter().flatten().chain(services).collect();
                html!(<p><code>{ &it.uri }</code>{ " " }<span class="muted">{ marks.join(", ") }</span></p>)
            }) }
            if !set.registered_with.is_empty() {
                <p class="muted">{ format!("Registered with {}", set.registered_with.join(", ")) }</p>
            }
        </section>
    }
}

#[derive(PartialEq, Properties)]
pub struct StateProps {
    pub view: View,
    pub id: String,
    pub state: std::rc::Rc<StateView>,
}

#[component]
fn Registration(StateProps { view, id, state }: &StateProps) -> Html {
    let (fields, action) = (use_form(view.hss, &format!("deregistration.{id}"), &[]), use_action(&view.onchange));
    let (hss, id, typed) = (view.hss, id.clone(), fields.clone());
    let onsubmit = action.on(move || {
        let reason = REASONS.iter().find(|(key, ..)| *key == typed.get("reason")).map(|(.., reason)| *reason);
        let identities = typed.given("set").into_iter().collect();
        let how =
            Deregistration { reason, identities, private_identity: typed.given("private"), text: typed.given("text") };
        let order = Order::Deregister(id.clone(), how);
        confirm(&format!("De-register {id}? Its S-CSCF gets an RTR.")).then_some(async move {
            let Ended { ended } = hss.order(order).await?;
            Ok((format!("{} ended.", plural(ended, "registration")), Vec::new()))
        })
    });
    let sets = state.sets.iter().filter_map(|set| set.identities.first()).map(|it| (it.uri.as_str(), it.uri.as_str()));
    let privates = state.private_identities.iter().map(|it| (it.id.as_str(), it.id.as_str()));
    html! {
        <form class="box" aria-label="Registration" {onsubmit}>
            <h3>{ "Registration" }</h3>
            if let Some(scscf) = &state.scscf {
                <p>{ "S-CSCF " }<code>{ scscf }</code></p>
                <div class="row fields">
                    { fields.select("reason", "Reason", &REASONS.map(|(key, words, _)| (key, words))) }
                    { fields.input("text", "Text for the user", "") }
                    if state.sets.len() > 1 {
                        { fields.select("set", "Profile", &[("", "All")].into_iter().chain(sets).collect::<Vec<_>>()) }
                    }
                    if state.private_identities.len() > 1 {
                        { fields.select("private", "Private identity", &[("", "All")].into_iter().chain(privates).collect::<Vec<_>>()) }
                    }
                    <button>{ "De-register" }</button>
                </div>
            } else {
                <p class="muted">{ "No S-CSCF is assigned." }</p>
            }
            { action.report() }
        </form>
    }
}
