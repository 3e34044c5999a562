//! What ten times the input costs, for documents that are large in one way each.

use std::{hint::black_box, time::Instant};

use fastrand::Rng;
use shdata::{Document, Fixes, Options, Pseudonyms, Release, Style};

use crate::profiles::{criterion, identity, profile, with_criteria};

const SMALL: usize = 2000;

type Shape = fn(usize) -> String;
type Work = fn(&str);

fn each(count: usize, item: impl FnMut(usize) -> String) -> String {
    (0..count).map(item).collect()
}

fn repository(index: usize, data: &str) -> String {
    format!(
        "<RepositoryData><ServiceIndication>s{index}</ServiceIndication><SequenceNumber>0</SequenceNumber>\
         <ServiceData><data>{data}</data></ServiceData></RepositoryData>"
    )
}

/// Each is on one line.
const SHAPES: [(&str, Shape); 15] = [
    ("iFCs", |count| with_criteria(0, count, &mut Rng::with_seed(1))),
    ("equal iFCs", |count| profile(0, &criterion(1, &mut Rng::with_seed(1)).repeat(count))),
    ("SPTs", |count| {
        let spt = |it| format!("<SPT><Group>{it}</Group><SIPHeader><Header>X-{it}</Header></SIPHeader></SPT>");
        profile(0, &criterion(1, &mut Rng::with_seed(1)).replacen("<SPT>", &(each(count, spt) + "<SPT>"), 1))
    }),
    ("identities", |count| profile(0, &each(count, |it| identity(&format!("sip:{it}@ims.example.org"))))),
    ("service profiles", |count| {
        let next = |it| format!("</ServiceProfile><ServiceProfile>{}", identity(&format!("tel:+1556{it:07}")));
        profile(0, &each(count, next))
    }),
    ("repository data", |count| format!("<Sh-Data>{}</Sh-Data>", each(count, |it| repository(it, "")))),
    ("ServiceData", |count| format!("<Sh-Data>{}</Sh-Data>", repository(0, &"<a b='c'>d&amp;</a>".repeat(count)))),
    ("faulty values", |count| profile(0, &each(count, |it| identity(&format!("user {it}"))))),
    ("unknown elements", |count| profile(0, &each(count, |it| format!("<Unknown{it}/>")))),
    ("misordered", |count| {
        profile(
            0,
            &each(count, |it| criterion(it, &mut Rng::with_seed(1)) + &identity(&format!("sip:{it}@example.org"))),
        )
    }),
    ("misspelt", |count| with_criteria(0, count, &mut Rng::with_seed(1)).replace("Priority>", "Priorty>")),
    ("misplaced", |count| {
        let next = |it| format!("<SharedIFCSetID>{it}</SharedIFCSetID>{}", criterion(it, &mut Rng::with_seed(1)));
        profile(0, &each(count, next))
    }),
    ("bare ampersands", |count| profile(0, &each(count, |it| identity(&format!("sip:{it}@example.org?a=b&c=d"))))),
    ("log lines", |count| "12:00:00 INFO got <Sh-Data><CSUserState>1</CSUserState></Sh-Data>\n".repeat(count)),
    ("hex", |count| hex::encode(with_criteria(0, count, &mut Rng::with_seed(1)))),
];

const WORK: [(&str, Work); 7] = [
    ("check", |text| drop(black_box(shdata::check(text.as_bytes(), &Options::default())))),
    ("explain", |text| drop(black_box(Document::new(text).explain()))),
    ("fix", |text| drop(black_box(Document::new(text).fix(&Options::default(), Fixes::Safe)))),
    ("fmt", |text| drop(black_box(Document::new(text).format(Style::Indented)))),
    ("convert", |text| drop(black_box(Document::new(text).convert(Release::OLDEST)))),
    ("anonymise", |text| drop(black_box(Document::new(text).anonymise(&mut Pseudonyms::default())))),
    ("diff", |text| drop(black_box(Document::new(text).compare(&Document::new(text.replace(">0<", ">1<")))))),
];

fn best_time(work: Work, text: &str) -> f64 {
    let (mut best, start) = (f64::MAX, Instant::now());
    while start.elapsed().as_secs_f64() < 0.3 {
        let once = Instant::now();
        work(text);
        best = best.min(once.elapsed().as_secs_f64());
    }
    best
}

pub fn run(only: &[&str]) {
    println!("Time for {} items over time for {SMALL}, and the former in ms", SMALL * 10);
    println!("{:18}{}", "", WORK.map(|(name, _)| format!("{name:>14}")).concat());
    for (name, shape) in SHAPES.into_iter().filter(|(name, _)| only.is_empty() || only.contains(name)) {
        let texts = [SMALL, SMALL * 10].map(shape);
        let cell = |(_, work): &(&str, Work)| {
            let [small, large] = texts.each_ref().map(|text| best_time(*work, text));
            format!("{:>7.1}{:>7}", large / small, format!("({:.0})", large * 1e3))
        };
        // Only `check` unwraps.
        let work = if texts[0].starts_with('<') { &WORK[..] } else { &WORK[..1] };
        println!("{name:18}{}", work.iter().map(cell).collect::<String>());
    }
}
