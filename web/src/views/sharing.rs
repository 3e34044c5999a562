//! A link that holds the document. It is made only when asked for, after a reminder.

use web_sys::HtmlInputElement;
use yew::prelude::*;

use super::Link;
use crate::{
    app::{App, Message},
    host,
    rewrite::Rewrite,
};

pub fn sharing(app: &App, link: &Link) -> Html {
    html! {
        <Sharing text={&app.text} release={app.options().release.map(|it| it.to_string()).unwrap_or_default()}
            onanonymise={link.callback(|_| Message::Rewrite(Rewrite::Anonymise))} onclose={link.callback(|_| Message::Share(false))} />
    }
}

#[derive(Properties, PartialEq)]
struct Props {
    pub text: AttrValue,
    pub release: String,
    pub onanonymise: Callback<MouseEvent>,
    pub onclose: Callback<MouseEvent>,
}

#[component]
fn Sharing(props: &Props) -> Html {
    // With what it was made from, so that it never shows beside another text.
    let made = use_state(|| None::<((AttrValue, String), String)>);
    let (state, source) = (made.clone(), (props.text.clone(), props.release.clone()));
    let link = made.as_ref().filter(|(from, _)| *from == source).map(|(_, link)| link.clone());
    let make = move |_| state.set(Some((source.clone(), host::make_link(&source.0, &source.1))));
    html! {
        <div class="sheet sharing" role="group" aria-label="Sharing">
            <p>{ "The link holds the whole document, so whoever gets it can read every identity and location. Anonymise real subscriber data first." }</p>
            <div class="row">
                <button onclick={&props.onanonymise}>{ "Anonymise first" }</button>
                <button class="primary" onclick={make}>{ "Make link" }</button>
                <button onclick={&props.onclose}>{ "Close" }</button>
            </div>
            if let Some(link) = link {
                <input aria-label="Link" readonly=true value={link}
                    onfocus={|event: FocusEvent| event.target_unchecked_into::<HtmlInputElement>().select()} />
            }
        </div>
    }
}
