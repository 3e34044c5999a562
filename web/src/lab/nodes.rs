//! The serving nodes that the HSS simulates for a subscriber.

use std::rc::Rc;

use shdata::internal::hss::{
    admin::Detail,
    lab::{self, Node},
};
use yew::prelude::*;

use super::{
    credentials::replace,
    hooks::{View, use_action},
};
use crate::widgets::{ReformSome, Select, confirm, table};

type Slot = fn(&mut lab::Nodes) -> &mut Option<Node>;
type Flag = fn(&mut Node) -> &mut bool;

const NODES: [(&str, Slot); 5] = [
    ("MSC", |it| &mut it.msc),
    ("SGSN", |it| &mut it.sgsn),
    ("MME", |it| &mut it.mme),
    ("TWAN", |it| &mut it.twan),
    ("AMF", |it| &mut it.amf),
];
const FLAGS: [(&str, Flag); 3] = [
    ("Serves the user", |it| &mut it.registered),
    ("Answers", |it| &mut it.answers),
    ("Reaches the device", |it| &mut it.reachable),
];

#[derive(PartialEq, Properties)]
pub struct Props {
    pub view: View,
    pub detail: Rc<Detail>,
}

#[component]
pub fn Nodes(Props { view, detail }: &Props) -> Html {
    let (action, hss) = (use_action(&view.onchange), view.hss);
    let row = |(name, slot): (&'static str, Slot)| {
        let node = slot(&mut detail.subscription.nodes.clone()).clone();
        let (stored, action) = (detail.clone(), action.clone());
        let save = Callback::from(move |node: Option<Node>| {
            let mut detail = Detail::clone(&stored);
            *slot(&mut detail.subscription.nodes) = node;
            action.run(replace(hss, detail));
        });
        let Some(node) = node else {
            let add = html!(<button class="small" aria-label={format!("Simulate the {name}")} onclick={save.reform(|_| Some(Node::default()))}>{ "Simulate" }</button>);
            return [vec![name.into()], vec![Html::default(); FLAGS.len() + 1], vec![add]].concat();
        };
        let tick = |(label, flag): (&str, Flag)| {
            let mut changed = node.clone();
            *flag(&mut changed) ^= true;
            let checked = !*flag(&mut changed);
            // The box shows what the HSS has, so it changes only once that is saved.
            let onclick = save.reform(move |event: MouseEvent| {
                event.prevent_default();
                Some(changed.clone())
            });
            html!(<input type="checkbox" aria-label={format!("{name}: {label}")} {checked} {onclick} />)
        };
        let (old, options) = (
            node.clone(),
            [("", "unknown"), ("true", "yes"), ("false", "no")].map(|(value, text)| (value.into(), text.into())),
        );
        let voice = html! {
            <Select label={format!("{name}: Voice")} value={node.voice.map(|it| it.to_string()).unwrap_or_default()} options={options.to_vec()}
                onpick={save.reform(move |picked: String| Some(Node { voice: picked.parse().ok(), ..old.clone() }))} />
        };
        let remove = html!(<button class="small" aria-label={format!("Reset the {name}")} onclick={save.reform_some(move |_| confirm(&format!("Forget the settings of the {name}?")).then_some(None))}>{ "Reset" }</button>);
        [name.into()].into_iter().chain(FLAGS.map(tick)).chain([voice, remove]).collect()
    };
    let heads = ["Simulated node", FLAGS[0].0, FLAGS[1].0, FLAGS[2].0, "Voice", ""];
    html!(<>{ table(&heads, NODES.map(row).into(), "") }{ action.report() }</>)
}
