//! How a view of the lab reads from its HSS, changes it, and says what came of that.

use std::rc::Rc;

use serde::de::DeserializeOwned;
use shdata::Severity;
use yew::{platform::spawn_local, prelude::*};

use super::{
    call::{Failure, Hss, Outcome, Query},
    served,
};
use crate::{
    address::Area,
    app::AreaProps,
    widgets::{
        fields::{Fields, use_fields},
        problem, prose, setter,
    },
};

/// The most lines of one outcome that are shown.
const MAX_LINES: usize = 50;

/// What every view of the lab gets.
#[derive(Clone, PartialEq, Properties)]
pub struct View {
    pub hss: Hss,
    pub page: AreaProps,
    /// It changes every second while the lab is shown, and after each change.
    pub pulse: u32,
    /// It changes after each change that this page makes.
    pub changes: u32,
    /// Told of each change.
    pub onchange: Callback<()>,
}

impl Hss {
    /// The address of one of its views.
    pub fn address(self, view: &[&str]) -> String {
        Area::Lab.address(&[if self == Self::Demo { &["demo"][..] } else { &[] }, view].concat())
    }

    /// How the stored names of its forms begin.
    pub fn form_prefix(self) -> &'static str {
        if self == Self::Demo { "demo." } else { "served." }
    }
}

/// The fields of a form in the lab. Each HSS has its own, so what was typed for one does not appear in the other.
#[hook]
pub fn use_form(hss: Hss, name: &str, defaults: &[(&str, &str)]) -> Fields {
    use_fields(&format!("{}{name}", hss.form_prefix()), defaults)
}

/// The answer to a query, which is asked again when `pulse` changes. `None` until the first has come.
#[hook]
pub fn use_answer<T>(hss: Hss, query: Option<Query>, pulse: u32) -> Option<Outcome<Rc<T>>>
where
    T: DeserializeOwned + 'static,
{
    let answer = use_state(|| None::<((Hss, Option<Query>), Outcome<Rc<T>>)>);
    // An answer that was overtaken by a later one is dropped.
    let turns = use_mut_ref(|| (0, 0));
    let (setter, question) = (answer.setter(), (hss, query));
    use_effect_with((question.clone(), pulse), move |(question, _)| {
        turns.borrow_mut().0 += 1;
        let (turn, question) = (turns.borrow().0, question.clone());
        spawn_local(async move {
            let Some(query) = question.1.clone() else { return };
            let outcome = hss.ask(query).await.map(Rc::new);
            if turn > turns.borrow().1 {
                turns.borrow_mut().1 = turn;
                setter.set(Some((question, outcome)));
            }
        });
    });
    answer.as_ref().filter(|(asked, _)| *asked == question).map(|(_, outcome)| outcome.clone())
}

/// Draws an answer, or says why there is none.
pub fn answered<T>(answer: &Option<Outcome<Rc<T>>>, draw: impl FnOnce(&Rc<T>) -> Html) -> Html {
    match answer {
        None => html!(<p class="muted">{ "Asking the HSS…" }</p>),
        Some(Err(why)) => failure(why),
        Some(Ok(value)) => draw(value),
    }
}

/// The first lines, and how many more there are.
pub fn first_lines<'l>(lines: impl ExactSizeIterator<Item = &'l str>) -> impl Iterator<Item = String> {
    let rest = lines.len().checked_sub(MAX_LINES).filter(|rest| *rest > 0).map(|rest| format!("and {rest} more"));
    lines.take(MAX_LINES).map(String::from).chain(rest)
}

pub fn failure(why: &Failure) -> Html {
    let lines: Vec<&str> = why.text().lines().collect();
    html!(<div class="failure" role="alert">{ for first_lines(lines.into_iter()).map(|line| problem(Severity::Error, &line)) }</div>)
}

pub fn warnings(lines: &[String]) -> Html {
    first_lines(lines.iter().map(String::as_str)).map(|line| problem(Severity::Warning, &line)).collect()
}

/// What a change has done, and its warnings.
pub type Done = (String, Vec<String>);

/// Makes changes one at a time, and holds the outcome of the last.
#[derive(Clone)]
pub struct Action {
    pub outcome: UseStateHandle<Option<Outcome<Done>>>,
    is_busy: Rc<std::cell::RefCell<bool>>,
    onchange: Callback<()>,
}

#[hook]
pub fn use_action(onchange: &Callback<()>) -> Action {
    Action { outcome: use_state(|| None), is_busy: use_mut_ref(|| false), onchange: onchange.clone() }
}

impl Action {
    pub fn run(&self, work: impl Future<Output = Outcome<Done>> + 'static) {
        if self.is_busy.replace(true) {
            return;
        }
        let action = self.clone();
        action.outcome.set(Some(Ok(("Working…".into(), Vec::new()))));
        spawn_local(async move {
            let outcome = work.await;
            action.is_busy.replace(false);
            action.outcome.set(Some(outcome));
            action.onchange.emit(());
        });
    }

    /// The handler of a button or a form. If `prepare` gives no work, the user has declined.
    pub fn on<E: AsRef<Event>, W>(&self, prepare: impl Fn() -> Option<W> + 'static) -> Callback<E>
    where
        W: Future<Output = Outcome<Done>> + 'static,
    {
        let action = self.clone();
        Callback::from(move |event: E| {
            event.as_ref().prevent_default();
            prepare().into_iter().for_each(|work| action.run(work));
        })
    }

    pub fn report(&self) -> Html {
        html! {
            <div class="outcome" role="status">{ match &*self.outcome {
                None => Html::default(),
                Some(Err(why)) => failure(why),
                Some(Ok((done, remarks))) => html!(<>if !done.is_empty() { <p>{ prose(done) }</p> }{ warnings(remarks) }</>),
            } }</div>
        }
    }
}

#[derive(PartialEq, Properties)]
pub struct TokenProps {
    pub onenter: Callback<()>,
}

#[component]
pub fn TokenForm(props: &TokenProps) -> Html {
    let text = use_state(String::new);
    let (typed, redraw) = (text.clone(), use_force_update());
    let onsubmit = props.onenter.reform(move |event: SubmitEvent| {
        event.prevent_default();
        served::set_token(typed.trim());
        redraw.force_update();
    });
    html! {
        <form class="sheet" {onsubmit}>
            <p>{ prose("This HSS asks for its token, the value of `SHDATA_TOKEN`. This tab keeps it until it is closed.") }</p>
            <div class="row">
                <input class="grow" type="password" aria-label="Token" autocomplete="off" required=true pattern=r"\s*[!-~]+\s*" value={(*text).clone()} oninput={setter(&text)} />
                <button class="primary">{ "Use the token" }</button>
            </div>
            if !served::token().is_empty() {
                { failure(&"That is not the token.".into()) }
            }
        </form>
    }
}

/// The buttons that turn the pages of a list. `trail` has the `after` of each page up to the one that is shown.
pub fn pager(trail: &UseStateHandle<Vec<String>>, next: Option<&String>) -> Html {
    let turn = |to: Vec<String>| {
        let trail = trail.clone();
        move |_| trail.set(to.clone())
    };
    let (earlier, later) =
        (trail[..trail.len().saturating_sub(1)].to_vec(), trail.iter().chain(next).cloned().collect());
    html!(if !trail.is_empty() || next.is_some() {
        <button type="button" class="small" disabled={trail.is_empty()} onclick={turn(earlier)}>{ "Earlier" }</button>
        <button type="button" class="small" disabled={next.is_none()} onclick={turn(later)}>{ "Later" }</button>
    })
}
