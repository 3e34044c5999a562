//! The demo's own views: the bar that steps back, and the tours and requests beside their ladder.

use yew::{platform::spawn_local, prelude::*};

use super::{
    composer::Composer,
    engine::Step,
    journal::{self, Progress},
    tours::{self, TOURS, Tour},
};
use crate::{
    app::{AreaProps, Message},
    lab::{
        call::{Hss, Outcome},
        hooks::{Action, Done, View, failure, use_action},
        saving::Place,
        traffic::Traffic,
    },
    storage,
    widgets::{Split, confirm, fields::forget_forms, plural, prose},
};

#[hook]
fn use_progress(view: &View) -> Progress {
    let progress = use_state_eq(Progress::default);
    let setter = progress.setter();
    use_effect_with(view.pulse, move |_| {
        spawn_local(async move { journal::progress().await.into_iter().for_each(|it| setter.set(it)) })
    });
    (*progress).clone()
}

#[derive(PartialEq, Properties)]
pub struct BarProps {
    pub view: View,
    /// Told when steps have been taken back.
    pub onrewind: Callback<()>,
}

#[component]
pub fn Bar(BarProps { view, onrewind }: &BarProps) -> Html {
    let (progress, action) = (use_progress(view), use_action(onrewind));
    let back = |count: usize| {
        let question = match count {
            1 => progress.scene.was_own_change.then_some("Take back your last change to the demo's lab?"),
            _ => Some("Go back to the example lab, and forget all that was done in the demo?"),
        };
        let page = view.page.clone();
        action.on(move || {
            let is_wanted = question.is_none_or(confirm);
            if is_wanted && count > 1 {
                clear_traces(&page);
            }
            is_wanted.then_some(async move { journal::step_back(count).await.map(|()| Default::default()) })
        })
    };
    html! {
        <div class="actions demo">
            <p>{ format!("This HSS runs in the page. It has the example lab, and {} since.", plural(progress.steps, "step")) }</p>
            { for progress.trouble.map(|trouble| html!(<p class="bad" role="alert">{ trouble }</p>)) }
            { for action.outcome.iter().filter_map(|it| it.as_ref().err()).map(failure) }
            <button disabled={progress.steps == 0} onclick={back(1)}>{ "Step back" }</button>
            <button disabled={progress.steps == 0} onclick={back(usize::MAX)}>{ "Start over" }</button>
        </div>
    }
}

/// Empties the demo's forms, and closes its documents. The page asks before it closes one with unsaved changes.
fn clear_traces(page: &AreaProps) {
    forget_forms(Hss::Demo.form_prefix());
    page.send.emit(Message::Keep(storage::IMPORT_TO_DEMO.into(), Vec::new()));
    for open in page.list.all.iter().filter(|it| Place::of(&it.origin).is_some_and(|place| place.hss == Hss::Demo)) {
        page.send.emit(Message::Close(open.id.clone()));
    }
}

async fn take(step: Step) -> Outcome<Done> {
    journal::take(step).await.map(|_| Default::default())
}

fn guide(tour: &Tour, done: usize, finding: &str, action: &Action) -> Html {
    let count = tour.steps.len();
    let text = done.checked_sub(1).and_then(|index| tour.steps.get(index)).map_or(tour.about, |(text, _)| text);
    html! {
        <div class="box guide">
            <div class="row">
                <strong class="grow">{ if done == 0 { format!("{count} steps") } else { format!("Step {done} of {count}") } }</strong>
                <button class="primary" disabled={done >= count} onclick={action.on(|| Some(take(Step::NextOfTour)))}>{ "Next step" }</button>
            </div>
            <p role="status">{ text }{ " " }{ prose(finding) }</p>
        </div>
    }
}

#[component]
pub fn Stage(view: &View) -> Html {
    let (scene, action) = (use_progress(view).scene, use_action(&view.onchange));
    let running = scene.tour.as_ref().and_then(|(name, done)| Some((tours::named(name)?, *done)));
    let choice = |tour: &Tour| {
        let (name, must_ask) = (tour.name, scene.has_own_changes);
        let question =
            "A tour begins with the example lab, in place of your changes. “Step back” brings them back. Begin?";
        let onclick = action.on(move || (!must_ask || confirm(question)).then(|| take(Step::BeginTour(name.into()))));
        html!(<button aria-pressed={running.is_some_and(|(it, _)| it.name == name).to_string()} title={tour.about} {onclick}>{ name }</button>)
    };
    let controls = html! {
        <div class="scrolling">
            <div class="sheet">
                <h2>{ "Take a tour" }</h2>
                <div class="choices" role="group" aria-label="Tours">{ for TOURS.iter().map(choice) }</div>
                { for running.map(|(tour, done)| guide(tour, done, &scene.finding, &action)) }
                { action.report() }
            </div>
            <Composer ..view.clone() />
        </div>
    };
    let bar = html!(<p class="muted">{ "Simulated peers send each request, and answer each push." }</p>);
    html!(<Split name="demo" titles={["Requests", "Traffic"]} share=38 {bar} first={controls} second={html!(<Traffic view={view.clone()} follows=true />)} />)
}
