//! Prometheus's text format. No label holds a peer's text.

use crate::{diameter::dictionary, hss::Engine, native::now};

pub struct Gauges {
    pub connections: usize,
    pub waiting: usize,
    pub shed: u64,
}

fn family(name: &str, kind: &str, help: &str, samples: impl IntoIterator<Item = (String, u64)>) -> String {
    let head = format!("# HELP shdata_{name} {help}\n# TYPE shdata_{name} {kind}\n");
    samples.into_iter().fold(head, |text, (labels, value)| format!("{text}shdata_{name}{labels} {value}\n"))
}

pub fn text(engine: &mut Engine, gauges: &Gauges) -> String {
    let name = |command| dictionary::command(command).map_or("other".into(), |(letters, _)| format!("{letters}R"));
    let one = |value: u64| [(String::new(), value)];
    let owed = engine.peers(now()).map(|peers| peers.iter().map(|peer| peer.owed as u64).sum());
    let answers = engine.counts.iter().filter_map(|((command, result), count)| {
        let (code, experimental) = (*result)?;
        Some((format!(r#"{{command="{}",code="{code}",experimental="{experimental}"}}"#, name(*command)), *count))
    });
    let pushes = engine.counts.iter().filter(|((_, result), _)| result.is_none());
    let pushes = pushes.map(|((command, _), count)| (format!(r#"{{command="{}"}}"#, name(*command)), *count));
    [
        family("answers_total", "counter", "Requests answered, without those that were shed.", answers),
        family("shed_total", "counter", "Requests answered with 3004 because the queue was full.", one(gauges.shed)),
        family("pushes_total", "counter", "RTRs, PPRs and PNRs sent, with repeats.", pushes),
        family(
            "pushes_owed",
            "gauge",
            "RTRs, PPRs and PNRs that are not answered yet.",
            owed.iter().flat_map(|owed| one(*owed)),
        ),
        family("database_up", "gauge", "Whether the database answers.", one(owed.is_ok().into())),
        family("connections", "gauge", "Open Diameter connections.", one(gauges.connections as u64)),
        family("requests_waiting", "gauge", "Requests in the queue.", one(gauges.waiting as u64)),
        family(
            "overload_reduction_percent",
            "gauge",
            "The reduction that peers are asked for.",
            one(engine.overload.reduction().into()),
        ),
    ]
    .concat()
}
