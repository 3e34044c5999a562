//! A form for any request to the HSS in the page.

use shdata::internal::diameter::{compose::REQUESTS, dictionary};
use yew::prelude::*;

use super::{
    engine::Step,
    journal,
    provision::Provisioned,
    requests::{ALICE, NODES, Request, host},
};
use crate::{
    lab::{
        call::json,
        hooks::{View, use_action, use_form},
    },
    widgets::{confirm, typed},
};

/// The AVPs inside groups that are offered.
const MEMBERS: [&str; 8] = [
    "User-Identity/Public-Identity",
    "User-Identity/MSISDN",
    "User-Identity/External-Identifier",
    "SIP-Auth-Data-Item/SIP-Authentication-Scheme",
    "SIP-Auth-Data-Item/SIP-Authorization",
    "Supported-Features/Vendor-Id",
    "Supported-Features/Feature-List-ID",
    "Supported-Features/Feature-List",
];

fn suggestions<T: AsRef<str>>(id: String, values: impl IntoIterator<Item = T>) -> Html {
    html!(<datalist {id}>{ for values.into_iter().map(|value| html!(<option value={value.as_ref().to_owned()} />)) }</datalist>)
}

fn avp_row(request: &Request, index: usize, onchange: &Callback<Request>) -> Html {
    let (path, value) = &request.fields[index];
    let edit = |change: fn(&mut Vec<(String, String)>, usize, String)| {
        let request = request.clone();
        onchange.reform(move |text: String| {
            let mut request = request.clone();
            change(&mut request.fields, index, text);
            request
        })
    };
    let text = |event: InputEvent| typed(&event);
    let definition = dictionary::definitions().iter().find(|it| path.rsplit('/').next() == Some(it.name));
    let list = format!("values-{index}");
    html! {
        <>
            <input aria-label={format!("AVP {}", index + 1)} placeholder="AVP" list="avps" value={path.clone()} oninput={edit(|all, at, text| all[at].0 = text).reform(text)} />
            <input aria-label={if path.is_empty() { "Value".into() } else { path.clone() }} list={list.clone()} value={value.clone()} oninput={edit(|all, at, text| all[at].1 = text).reform(text)} />
            <button type="button" class="small" aria-label={format!("Remove {path}")} onclick={edit(|all, at, _| _ = all.remove(at)).reform(|_| String::new())}>{ "×" }</button>
            { suggestions(list, definition.iter().flat_map(|it| it.values).map(|(_, name)| name)) }
        </>
    }
}

#[component]
pub fn Composer(view: &View) -> Html {
    let (fields, action) =
        (use_form(view.hss, "request", &[("public", ALICE[0]), ("private", ALICE[1])]), use_action(&view.onchange));
    let request = serde_json::from_str(&fields.text("request")).unwrap_or_else(|_| Request::usual("UDR", ALICE));
    let onchange = fields.setter("request").reform(|request: Request| json(&request));
    // Another kind of request is for the same user.
    let public = request.value_of("Public-Identity").map_or(fields.get("public"), String::from);
    let guessed = if public == fields.get("public") {
        fields.get("private")
    } else {
        public.split_once(':').map_or("", |it| it.1).into()
    };
    let user = [public.clone(), request.value_of("User-Name").map_or(guessed, String::from)];
    let form = fields.clone();
    let address = Callback::from(move |(name, [public, private]): (String, [String; 2])| {
        form.set("request", json(&Request::usual(&name, [&public, &private])));
        form.set("public", public);
        form.set("private", private);
    });
    let kind = |(name, _): (&'static str, u32)| {
        let user = user.clone();
        html!(<button type="button" aria-pressed={(request.name == name).to_string()} onclick={address.reform(move |_| (name.into(), user.clone()))}>{ name }</button>)
    };
    let open: Vec<_> = view.page.list.all.iter().map(|it| (it.id.as_str(), it.name.as_str())).collect();
    let (documents, picked) =
        (view.page.documents.clone(), fields.given("data").filter(|id| open.iter().any(|it| it.0 == id)));
    let sent = request.clone();
    let onsubmit = action.on(move || {
        let mut request = sent.clone();
        request.fields.retain(|(path, _)| !path.trim().is_empty());
        if let Some(text) = picked.as_ref().filter(|_| request.lacks_user_data()).and_then(|id| documents.text_of(id)) {
            request = request.with("User-Data", &text);
        }
        Some(async move { journal::take(Step::Send(request)).await.map(|_| Default::default()) })
    });
    let shown = view.page.list.shown();
    let (documents, name, follow) = (view.page.documents.clone(), request.name.clone(), address.clone());
    let label = format!("Provision “{}”", shown.name);
    let provision = action.on(move || {
        let step = Step::Provision { document: documents.text_of(&shown.id)?, user: public.clone() };
        let (name, follow) = (name.clone(), follow.clone());
        confirm("It takes the place of what the demo has for the same identities. Go on?").then_some(async move {
            let done: Provisioned =
                serde_json::from_slice(&journal::take(step).await?).map_err(|error| error.to_string())?;
            done.user.into_iter().for_each(|user| follow.emit((name.clone(), user)));
            Ok((format!("The HSS now has it, in subscriber `{}`.", done.subscription), done.remarks))
        })
    });
    let (renamed, longer) = (request.clone(), request.clone().with("", ""));
    let data: Vec<_> = [("", "A new call forwarding")].into_iter().chain(open).collect();
    html! {
        <form class="sheet" {onsubmit}>
            <h2>{ "Or send your own request" }</h2>
            <div class="choices" role="group" aria-label="Request">{ for REQUESTS.map(kind) }</div>
            <div class="avps">
                <span class="muted">{ "Origin-Host" }</span>
                <input aria-label="Origin-Host" list="nodes" required=true value={request.from.clone()}
                    oninput={onchange.reform(move |event: InputEvent| Request { from: typed(&event), ..renamed.clone() })} />
                <span />
                { for (0..request.fields.len()).map(|index| avp_row(&request, index, &onchange)) }
            </div>
            if request.lacks_user_data() {
                { fields.select("data", "User-Data", &data) }
            }
            <div class="row">
                <button class="primary">{ "Send" }</button>
                <button type="button" class="small" onclick={onchange.reform(move |_| longer.clone())}>{ "Add an AVP" }</button>
                <button type="button" class="small" onclick={provision}
                    title="The document in the editor. A Cx profile becomes a subscriber. Sh-Data becomes what is known of the user in the request.">{ label }</button>
            </div>
            { action.report() }
            { suggestions("nodes".into(), NODES.map(host)) }
            { suggestions("avps".into(), MEMBERS.into_iter().chain(dictionary::definitions().iter().map(|it| it.name))) }
        </form>
    }
}
