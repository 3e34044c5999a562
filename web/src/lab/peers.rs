//! The peers of an HSS, and what they have subscribed to.

use shdata::internal::hss::admin::{Notification, Page, PeerView};
use yew::prelude::*;

use super::{
    call::Query,
    hooks::{View, answered, pager, use_answer},
};
use crate::widgets::table;

pub fn notifications(list: &[Notification]) -> Html {
    let row = |it: &Notification| {
        [&it.server, &it.user, &it.data, it.expires.as_deref().unwrap_or("never")].map(Html::from).into()
    };
    table(
        &["Server", "User", "Data", "Expires"],
        list.iter().map(row).collect(),
        "No application server has subscribed.",
    )
}

#[component]
pub fn Peers(view: &View) -> Html {
    let trail = use_state(Vec::new);
    let peers = use_answer::<Vec<PeerView>>(view.hss, Some(Query::Peers), view.pulse);
    let after = trail.last().cloned().unwrap_or_default();
    let subscribed = use_answer::<Page<Notification>>(view.hss, Some(Query::Notifications { after }), view.pulse);
    let row = |it: &PeerView| {
        let connection =
            if it.connected { format!("open, {}", it.product.as_deref().unwrap_or_default()) } else { "none".into() };
        [it.origin_host.clone(), connection, it.interfaces.join(", "), it.pending_pushes.to_string()]
            .map(Html::from)
            .into()
    };
    html! {
        <div class="sheet narrow">
            <h2>{ "Peers" }</h2>
            { answered(&peers, |peers| table(&["Peer", "Connection", "Interfaces", "Pending pushes"], peers.iter().map(row).collect(), "No peer is connected.")) }
            <h2>{ "Subscriptions to notifications" }</h2>
            { answered(&subscribed, |page| html!(<>{ notifications(&page.items) }<div class="row">{ pager(&trail, page.next.as_ref()) }</div></>)) }
        </div>
    }
}
