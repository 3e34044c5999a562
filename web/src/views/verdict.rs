//! The verdict, the release picker and the strip of releases.

use shdata::{Kind, Release, Report, Severity};
use web_sys::HtmlSelectElement;
use yew::prelude::*;

use super::{Link, plural, prose};
use crate::app::{App, Message};

pub fn verdict(app: &App, link: &Link) -> Html {
    let known = app.report().filter(|report| report.kind != Kind::Unknown);
    html! {
        <div class="verdict">
            <div class="headline">
                <div aria-live="polite">{ headline(app.report()) }</div>
                { picker(app.release, link) }
            </div>
            if let Some(report) = known {
                { strip(report, app.release, link) }
                { reasons(report) }
            }
        </div>
    }
}

fn headline(report: Option<&Report>) -> Html {
    let Some(report) = report else { return html!(<h2 class="muted">{ "Nothing to check" }</h2>) };
    let title = match (report.valid, report.kind) {
        (_, Kind::Unknown) => "Invalid input".into(),
        (true, kind) => format!("Valid {}", kind.title()),
        (false, kind) => format!("Invalid {}", kind.title()),
    };
    let (errors, warnings) = (report.count(Severity::Error), report.count(Severity::Warning));
    html! {
        <>
            <h2 data-verdict={if report.valid { "valid" } else { "invalid" }}>{ title }</h2>
            <p class="muted">
                { format!("Release {} · {}, {}", report.release, plural(errors, "error"), plural(warnings, "warning")) }
            </p>
        </>
    }
}

fn picker(chosen: Option<Release>, link: &Link) -> Html {
    let pick = link.callback(|event: Event| {
        Message::PickRelease(event.target_unchecked_into::<HtmlSelectElement>().value().parse().ok())
    });
    html! {
        <select id="release" aria-label="Release" onchange={pick}>
            <option value="" selected={chosen.is_none()}>{ "Newest that fits" }</option>
            { for Release::all().rev().map(|release| html! {
                <option value={release.to_string()} selected={chosen == Some(release)}>
                    { format!("Release {release}") }
                </option>
            }) }
        </select>
    }
}

fn strip(report: &Report, chosen: Option<Release>, link: &Link) -> Html {
    let button = |release: Release| {
        let title = match report.excluded.iter().find(|exclusion| exclusion.releases.contains(release)) {
            Some(exclusion) => format!("Does not fit {release}: {}", exclusion.reason.replace('`', "")),
            None => format!("Fits {release}"),
        };
        let class = classes!(
            report.releases.contains(release).then_some("fits"),
            (release == report.release).then_some("judged")
        );
        let pressed = chosen == Some(release);
        let onclick = link.callback(move |_| Message::PickRelease((!pressed).then_some(release)));
        html!(<button {class} {title} {onclick} aria-pressed={pressed.to_string()}>{ release.number() }</button>)
    };
    html!(<div class="strip" role="group" aria-label="Where the document fits">{ for Release::all().map(button) }</div>)
}

fn reasons(report: &Report) -> Html {
    let fits = format!("Fits {}.", report.releases);
    if report.excluded.is_empty() {
        return html!(<p class="muted">{ fits }</p>);
    }
    html! {
        <details class="muted">
            <summary>{ fits }{ if report.releases.is_empty() { " Why not?" } else { " Why not the others?" } }</summary>
            <ul>
                { for report.excluded.iter().map(|it| html! {
                    <li>{ format!("{}: ", it.releases) }{ prose(&it.reason) }{ format!(" (line {})", it.line) }</li>
                }) }
            </ul>
        </details>
    }
}
