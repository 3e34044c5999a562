//! The area of the captures: logs and packet captures, each with its diagnosis, its users and its ladder.

mod capture;
mod messages;
mod reading;
mod summary;
mod users;

use web_sys::File;
use yew::{platform::spawn_local, prelude::*};

use self::capture::Capture;
use crate::{
    address::Area,
    app::{AreaProps, Message},
    examples::CAPTURE,
    input, storage,
    widgets::{OpenTab, ReformSome, confirm, file_chooser},
};

const WELCOME: &str = "Drop a capture here (pcap or pcapng, also packed with gzip), a Wireshark export or a log, or \
    paste one. It is read in this browser.";

#[component]
pub fn Captures(page: &AreaProps) -> Html {
    let kept = use_state(|| None::<Vec<(String, File)>>);
    let setter = kept.setter();
    let turn = use_mut_ref(|| 0);
    // Another tab may have added or removed one while this area was hidden.
    use_effect_with((page.kept_files, page.is_shown), move |_| {
        *turn.borrow_mut() += 1;
        let own = *turn.borrow();
        spawn_local(async move {
            let mut all = Vec::new();
            for key in storage::keys(storage::CAPTURE).await {
                all.extend(storage::files(&key).await.pop().map(|file| (key, file)));
            }
            if *turn.borrow() == own {
                setter.set(Some(all));
            }
        });
    });
    let Some(kept) = &*kept else { return Html::default() };
    let Some((shown, file)) = kept.iter().find(|(key, _)| page.path.first() == Some(key)).or(kept.last()) else {
        return html! {
            <div class="empty">
                <p>{ WELCOME }</p>
                { file_chooser("Open a capture", true, page.send.reform(Message::Open)) }
                { " " }
                <button onclick={page.send.reform_some(|_| Some(Message::Open(vec![input::file_of("trouble.pcap", CAPTURE)?])))}>{ "Try an example" }</button>
            </div>
        };
    };
    let tab = |(key, file): &(String, File)| {
        let (picked, closed, name) = (key.clone(), key.clone(), file.name());
        let onclose = page.send.reform_some(move |_| {
            confirm(&format!("Close {name}, and remove it from this browser?"))
                .then(|| Message::Keep(closed.clone(), Vec::new()))
        });
        html!(<OpenTab key={key.clone()} name={file.name()} is_shown={key == shown} onpick={move |_| Area::Captures.go(&[&picked])} {onclose} />)
    };
    let tabs = html!(<div class="documents"><ul aria-label="Open captures">{ for kept.iter().map(tab) }</ul></div>);
    html!(<><Capture key={shown.clone()} name={shown.clone()} file={file.clone()} page={page.clone()} {tabs} /></>)
}
