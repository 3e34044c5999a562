//! The keys, the password and the SQN of a private identity. The HSS never gives a key back.

use std::rc::Rc;

use shdata::internal::hss::{
    admin::{Detail, Expectation, PrivateView, Saved, import::Imported},
    lab::{Lab, Secret},
};
use yew::prelude::*;

use super::{
    call::{Hss, Many, Order, Outcome},
    hooks::{Done, View, use_action, use_form},
};
use crate::widgets::{confirm, fields::Fields};

#[derive(PartialEq, Properties)]
pub struct Props {
    pub view: View,
    pub detail: Rc<Detail>,
    pub private: PrivateView,
}

/// The fields for a SIM's keys and for a password.
pub fn key_fields(fields: &Fields) -> Html {
    html! {
        <div class="row fields">
            { fields.input("k", "K", "32 hex digits") }{ fields.input("opc", "OPc", "32 hex digits") }{ fields.input("op", "Or OP", "") }
            { fields.input("password", "Password", "") }
        </div>
    }
}

/// Stores a subscription in place of the one at `revision`. It asks first if that would end a registration.
pub async fn replace(hss: Hss, Detail { revision, subscription }: Detail) -> Outcome<Done> {
    let change = Many::Lab(Lab { subscription: vec![subscription.clone()], ..Lab::default() }.into());
    let tried: Imported = hss.order(Order::Many { change, dry_run: true }).await?;
    let question = format!("This change de-registers {}, so the S-CSCF gets an RTR. Save it?", subscription.id);
    if !tried.loaded.deregistrations().is_empty() && !confirm(&question) {
        return Err("Nothing is saved.".into());
    }
    let saved: Saved = hss.order(Order::Put(subscription.into(), Expectation::Revision(revision))).await?;
    Ok((format!("Saved as revision {}.", saved.revision), saved.warnings))
}

#[component]
pub fn Credentials(Props { view, detail, private }: &Props) -> Html {
    let (fields, action, hss) =
        (use_form(view.hss, &format!("keys.{}", private.id), &[]), use_action(&view.onchange), view.hss);
    let (typed, stored, old) = (fields.clone(), detail.clone(), private.clone());
    let set_keys = action.on(move || {
        let (mut detail, typed) = (Detail::clone(&stored), typed.clone());
        let [k, op, opc, password] = ["k", "op", "opc", "password"].map(|key| typed.given(key).map(Secret));
        let has_key = k.is_some() || op.is_some() || opc.is_some();
        let (is_empty, replaces) =
            (!has_key && password.is_none(), (has_key && old.has_key) || (password.is_some() && old.has_password));
        let own = detail.subscription.private.iter_mut().find(|it| it.id == old.id)?;
        (own.k, own.op, own.opc, own.password) = (k, op, opc, password);
        (!replaces || confirm(&format!("Replace the credentials of {}?", old.id))).then_some(async move {
            if is_empty {
                return Err("Enter a key or a password. What is left empty stays as it is.".into());
            }
            replace(hss, detail).await.inspect(|_| typed.clear())
        })
    });
    let (typed, id, old) = (fields.clone(), detail.subscription.id.clone(), private.clone());
    let set_sqn = action.on(move || {
        let (sqn, id, private) = (typed.number::<u64>("sqn", "SQN"), id.clone(), old.id.clone());
        let force = matches!(sqn, Ok(Some(sqn)) if sqn < old.sqn);
        (!force || confirm("This SQN is lower than the last one, so numbers will repeat. Set it?")).then_some(
            async move {
                let sqn = sqn?.ok_or("Enter the last SQN that was used.")?;
                hss.order::<()>(Order::SetSqn { id, private, sqn, force }).await?;
                Ok((format!("SQN is {sqn}."), Vec::new()))
            },
        )
    });
    let has = [
        private.has_key.then(|| format!("SIM keys, SQN {}", private.sqn)),
        private.has_password.then(|| "a password".into()),
    ];
    let has: Vec<String> = has.into_iter().flatten().collect();
    html! {
        <section class="box" aria-label={format!("Keys of {}", private.id)}>
            <h3>{ "Keys of " }<code>{ &private.id }</code></h3>
            <p>{ if has.is_empty() { "It has no keys and no password.".into() } else { format!("It has {}.", has.join(", and ")) } }</p>
            <details>
                <summary>{ "Change the keys" }</summary>
                <form class="sheet" onsubmit={set_keys}>{ key_fields(&fields) }<p><button>{ "Set the keys" }</button></p></form>
                <form class="sheet" onsubmit={set_sqn}>
                    <div class="row fields">{ fields.input("sqn", "Last SQN used", "") }<button>{ "Set the SQN" }</button></div>
                </form>
            </details>
            { action.report() }
        </section>
    }
}
