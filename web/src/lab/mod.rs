//! The area of the lab: the HSS that serves this page, or the demo's, behind the same views.

mod call;
mod creating;
mod credentials;
mod demo;
mod faults;
mod hooks;
mod import;
mod many;
mod nodes;
mod peers;
mod permissions;
mod preview;
mod repository;
mod saving;
mod served;
mod settings;
mod subscriber;
mod subscribers;
mod traffic;

use std::{cell::Cell, rc::Rc, time::Duration};

pub use saving::SaveBar;
use shdata::internal::hss::admin::PeerView;
use yew::{
    platform::{spawn_local, time::sleep},
    prelude::*,
};

use self::{
    call::{Failure, Hss, Query},
    hooks::{TokenForm, View, failure, use_answer},
};
use crate::{address, app::AreaProps, host};

const REFRESH: Duration = Duration::from_secs(1);
const VIEWS: [(&str, &str); 8] = [
    ("requests", "Tours and requests"),
    ("subscribers", "Subscribers"),
    ("import", "Import and export"),
    ("many", "Change many"),
    ("permissions", "Permissions"),
    ("traffic", "Traffic"),
    ("peers", "Peers"),
    ("faults", "Faults"),
];

/// Counts the pulses and the changes.
#[derive(Default)]
struct Counts(u32, u32);

impl Reducible for Counts {
    /// Whether it is a change.
    type Action = bool;

    fn reduce(self: Rc<Self>, is_change: bool) -> Rc<Self> {
        Self(self.0 + 1, self.1 + u32::from(is_change)).into()
    }
}

#[component]
pub fn Lab(page: &AreaProps) -> Html {
    let hss = if address::leads_to_demo(&page.path) { Hss::Demo } else { Hss::Served };
    let path: Vec<&str> = page.path.iter().map(String::as_str).collect();
    let path = path.strip_prefix(&["demo"]).unwrap_or(&path);
    let (counts, rewinds) = (use_reducer(Counts::default), use_state(|| 0));
    let beat = counts.dispatcher();
    let onchange = use_callback((), move |(), _| beat.dispatch(true));
    let beat = counts.dispatcher();
    use_effect_with(page.is_shown, move |is_shown| {
        let is_beating = Rc::new(Cell::new(*is_shown));
        let goes_on = is_beating.clone();
        // A document may have been saved meanwhile.
        beat.dispatch(true);
        spawn_local(async move {
            while goes_on.get() {
                sleep(REFRESH).await;
                let is_hidden = web_sys::window().and_then(|window| window.document()).is_none_or(|it| it.hidden());
                if !is_hidden && !served::is_busy() {
                    beat.dispatch(false);
                }
            }
        });
        move || is_beating.set(false)
    });
    let peers = use_answer::<Vec<PeerView>>(hss, page.is_shown.then_some(Query::Peers), counts.0);

    let view = View { hss, page: page.clone(), pulse: counts.0, changes: counts.1, onchange: onchange.clone() };
    let views = &VIEWS[usize::from(hss == Hss::Served)..];
    let named = path.first().map(|name| if *name == "new" { "subscribers" } else { name });
    let current = views.iter().find(|(name, _)| named == Some(name)).unwrap_or(&views[0]).0;
    let content = match (current, path) {
        _ if matches!(peers, Some(Err(Failure::NeedsToken))) => html!(<TokenForm onenter={onchange} />),
        (_, ["new"]) => html!(<creating::Creating ..view.clone() />),
        (_, ["subscribers", id]) => html!(<subscriber::Subscriber key={*id} view={view.clone()} id={id.to_string()} />),
        ("subscribers", _) => html!(<subscribers::Subscribers ..view.clone() />),
        ("import", _) => html!(<import::Import ..view.clone() />),
        ("many", _) => html!(<many::ChangeMany ..view.clone() />),
        ("permissions", _) => html!(<permissions::Permissions ..view.clone() />),
        ("traffic", _) => html!(<traffic::Traffic view={view.clone()} />),
        ("peers", _) => html!(<peers::Peers ..view.clone() />),
        ("faults", _) => html!(<faults::Faults ..view.clone() />),
        _ => html!(<demo::Stage ..view.clone() />),
    };
    let link = |(name, title): &(&str, &str)| html!(<a href={hss.address(&[name])} aria-current={(*name == current).then_some("page")}>{ *title }</a>);
    let choice = |it: Hss, title: &str| html!(<a href={it.address(&[])} aria-current={(it == hss).then_some("true")}>{ title }</a>);
    // What a view says of its last change is untrue once that is taken back, so the view starts afresh.
    let (scene, beat) = (format!("{} {}", hss.title(), *rewinds), counts.dispatcher());
    let onrewind = move |()| {
        rewinds.set(*rewinds + 1);
        beat.dispatch(true);
    };
    html! {
        <>
            <div class="bar">
                <nav class="tabs" aria-label="Lab">{ for views.iter().map(link) }</nav>
                if host::has_hss() {
                    <nav class="choices" aria-label="Which HSS">{ choice(Hss::Served, "Running HSS") }{ choice(Hss::Demo, "Demo") }</nav>
                }
            </div>
            <div>
                if hss == Hss::Demo {
                    <demo::Bar {view} {onrewind} />
                }
                if let Some(Err(why @ Failure::Other(_))) = &peers {
                    <div class="sheet">{ failure(why) }</div>
                }
            </div>
            <div class="lab"><key={scene}>{ content }</></div>
        </>
    }
}
