//! The verdict, the release picker and the strip of releases.

use shdata::{Kind, Receiver, Release, Severity};
use yew::prelude::*;

use super::{Link, plural, prose};
use crate::widgets::{Select, problem};
use crate::{
    app::{App, Message},
    judgement::Judgement,
    rewrite::Rewrite,
    schemas::Schemas,
};

pub fn verdict(app: &App, link: &Link) -> Html {
    let known = app.judgement.as_ref().filter(|judged| !matches!(judged.kind, Kind::Unknown | Kind::ServiceData));
    html! {
        <div class="verdict">
            <div class="headline">
                <div aria-live="polite">{ headline(app.judgement.as_ref()) }</div>
                { pickers(app, link) }
            </div>
            if let Some(judged) = known {
                { strip(judged, app.options().release, link) }
                { reasons(judged) }
                { conversion(app, judged, link) }
            }
            { schemas(app, link) }
        </div>
    }
}

fn headline(judged: Option<&Judgement>) -> Html {
    let Some(judged) = judged else { return html!(<h2 class="muted">{ "Nothing to check" }</h2>) };
    let title = match (judged.valid, judged.kind) {
        (_, Kind::Unknown) => "Invalid input".into(),
        (true, kind) => format!("Valid {}", kind.title()),
        (false, kind) => format!("Invalid {}", kind.title()),
    };
    let (errors, warnings) = (judged.count(Severity::Error), judged.count(Severity::Warning));
    let release =
        if judged.kind == Kind::ServiceData { String::new() } else { format!("Release {} · ", judged.release) };
    html! {
        <>
            <h2 data-verdict={if judged.valid { "valid" } else { "invalid" }}>{ title }</h2>
            <p class="muted">{ format!("{release}{}, {}", plural(errors, "error"), plural(warnings, "warning")) }</p>
            if judged.further_documents > 0 {
                <p class="doubtful">
                    { format!("This is only the first of {} documents in the text. Unwrap lists them all.", judged.further_documents + 1) }
                </p>
            }
            if judged.unchecked_payloads > 0 {
                <p class="muted unchecked">
                    { format!("{} not checked, or only in part. Drop the vendor's XSDs here to check more.", plural(judged.unchecked_payloads, "payload")) }
                </p>
            }
        </>
    }
}

/// The user's XSDs, and whether they are applied.
fn schemas(app: &App, link: &Link) -> Html {
    let Schemas { files, compiled, problems } = &app.schemas;
    if files.is_empty() {
        return Html::default();
    }
    let (state, severity) = match (compiled, problems.is_empty()) {
        (Some(_), _) => ("Also checked by", Severity::Warning),
        (None, true) => ("Reading", Severity::Warning),
        (None, false) => ("Not applied:", Severity::Error),
    };
    let names: Vec<String> = files.iter().map(|file| file.name()).collect();
    let shown = if names.len() > 3 { plural(names.len(), "XSD") } else { names.join(", ") };
    html! {
        <div class="schemas">
            <div class="row">
                <p class="muted grow" title={names.join(", ")}>{ format!("{state} {shown}") }</p>
                <button class="small" onclick={link.callback(|_| Message::DropSchemas)}>{ "Remove XSDs" }</button>
            </div>
            { for problems.iter().map(|why| problem(severity, why)) }
        </div>
    }
}

fn pickers(app: &App, link: &Link) -> Html {
    let or_none =
        |none: &str, options: Vec<(String, String)>| [vec![(String::new(), none.to_owned())], options].concat();
    let releases =
        or_none("Newest that fits", Release::all().rev().map(|it| (it.to_string(), format!("Release {it}"))).collect());
    let receivers = or_none(
        "Any receiver",
        Receiver::all().iter().map(|it| (it.name().into(), format!("For {}", it.name()))).collect(),
    );
    html! {
        <div class="row">
            <Select label="Release" value={app.options().release.map(|it| it.to_string()).unwrap_or_default()} options={releases}
                onpick={link.callback(|number: String| Message::PickRelease(number.parse().ok()))} />
            <Select label="Receiver" value={app.receiver.map_or("", Receiver::name)} options={receivers}
                onpick={link.callback(|name: String| Message::PickReceiver(Receiver::named(&name)))} />
        </div>
    }
}

/// Offered when the document fits other releases, but not the one picked, or else the latest.
fn conversion(app: &App, judged: &Judgement, link: &Link) -> Html {
    const MAX_LISTED: usize = 12;
    let chosen = app.options().release;
    let target = chosen.unwrap_or(Release::LATEST);
    if judged.fits.contains(target) || (judged.fits.numbers.is_empty() && chosen.is_none()) {
        return Html::default();
    } else if app.losses.is_empty() {
        return html!(<div><button onclick={link.callback(|_| Message::Convert)}>{ format!("Convert to Release {target}") }</button></div>);
    }
    html! {
        <div class="box" role="alert">
            <p>{ format!("Release {target} cannot say all of this. Converting would drop:") }</p>
            { for app.losses.iter().take(MAX_LISTED).map(|loss| problem(Severity::Warning, loss)) }
            if app.losses.len() > MAX_LISTED {
                <p>{ format!("and {} more", app.losses.len() - MAX_LISTED) }</p>
            }
            <div class="row">
                <button onclick={link.callback(|_| Message::Rewrite(Rewrite::Convert))}>{ "Convert and drop these" }</button>
                <button onclick={link.callback(|_| Message::PickRelease(None))}>{ "Cancel" }</button>
            </div>
        </div>
    }
}

fn strip(judged: &Judgement, chosen: Option<Release>, link: &Link) -> Html {
    let button = |release: Release| {
        let title = match judged.excluded.iter().find(|exclusion| exclusion.against.contains(release)) {
            Some(exclusion) => format!("Does not fit {release}: {}", exclusion.text.replace('`', "")),
            None => format!("Fits {release}"),
        };
        let class = classes!(
            judged.fits.contains(release).then_some("fits"),
            (release.number() == judged.release).then_some("judged")
        );
        let pressed = chosen == Some(release);
        let onclick = link.callback(move |_| Message::PickRelease((!pressed).then_some(release)));
        html!(<button {class} {title} {onclick} aria-pressed={pressed.to_string()}>{ release.number() }</button>)
    };
    html!(<div class="strip" role="group" aria-label="Where the document fits">{ for Release::all().map(button) }</div>)
}

fn reasons(judged: &Judgement) -> Html {
    let fits = format!("Fits {}.", judged.fits.in_words);
    if judged.excluded.is_empty() {
        return html!(<p class="muted">{ fits }</p>);
    }
    html! {
        <details class="muted">
            <summary>{ fits }{ if judged.fits.numbers.is_empty() { " Why not?" } else { " Why not the others?" } }</summary>
            <ul>
                { for judged.excluded.iter().map(|it| html! {
                    <li>{ format!("{}: ", it.against.in_words) }{ prose(&it.text) }{ format!(" (line {})", it.line) }</li>
                }) }
            </ul>
        </details>
    }
}
