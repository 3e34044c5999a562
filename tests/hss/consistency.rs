//! Makes random requests and lab changes, and checks that a peer gets a push exactly when its data has changed.

use crate::{
    harness::Bench,
    notation::{ims_data, matches_pattern, set_dsai},
};

const SUBSCRIBED: [&str; 10] = [
    "sip:alice@~ 11",
    "sip:alice@~ 13 Server-Name=sip:vm.~",
    "sip:alice@~ 13 Server-Name=sip:smsc.~",
    "sip:alice@~ 19 DSAI-Tag=voicemail Server-Name=sip:vm.~",
    "sip:alice@~ 12",
    "sip:alice@~ 16",
    "sip:alice@~ 10 Identity-Set=1",
    "sip:work@~ 10 Identity-Set=2",
    "sip:poll@~ 18",
    "sip:poll@~ 12",
];
/// The default identity of each set that the walk touches.
const SETS: [&str; 3] = ["sip:alice@~", "sip:work@~", "sip:poll@~"];
/// Replacements in the lab. The walk applies each one and later reverts it.
const EDITS: [(&str, &str); 8] = [
    ("<Priority>20<", "<Priority>21<"),
    ("<Priority>100<", "<Priority>101<"),
    ("<Priority>1<", "<Priority>3<"),
    ("//cdf.", "//cdf2."),
    ("sip:desk@", "sip:hall@"),
    ("<Identity>tel:", "<BarringIndication>true</BarringIndication><Identity>tel:"),
    ("# Nodes of alice", "capabilities.optional = [7]"),
    ("external_ids", "may_register = false\nexternal_ids"),
];

fn document(outline: &str) -> Option<String> {
    Some(outline[outline.find('{')?..=outline.find('}')?].into())
}

/// The data that the peers would get if they asked now.
struct Snapshot {
    subscribed: Vec<Option<String>>,
    /// The profile of each set that the S-CSCF serves.
    profiles: Vec<Option<String>>,
}

fn snapshot(hss: &mut Bench, features: u32) -> Snapshot {
    // A pending authentication causes no PNR, so it counts as not registered.
    let subscribed =
        SUBSCRIBED.map(|keys| document(&hss.ask(&format!("tas UDR {keys}")).replace("State=3", "State=0")));
    let state = [("alice", 0), ("alice", 1), ("services", 1)]
        .map(|(id, set)| hss.view(|it| it.state(id))["sets"][set]["state"].take());
    let profiles = SETS.iter().zip(state).map(|(user, state)| {
        let is_served = state == "registered" || state == "unregistered";
        if !is_served {
            return None;
        }
        Some(document(&hss.ask(&format!("s1 SAR {user} 0 features={features}"))).unwrap())
    });
    Snapshot { subscribed: subscribed.into(), profiles: profiles.collect() }
}

/// Makes one random change. Returns its pushes, and whether the change was a request of the S-CSCF.
fn step(hss: &mut Bench, random: &mut fastrand::Rng, features: u32) -> (Vec<String>, bool) {
    let activation = ims_data(1, &format!("<PSIActivation>{}</PSIActivation>", random.u8(..2)));
    let line = match random.u8(..10) {
        0..3 => {
            let (old, new) = EDITS[random.usize(..EDITS.len())];
            let edit = if hss.edited(&[]).contains(new) { (new, old) } else { (old, new) };
            return (hss.edit_freely(&[edit]).1, false);
        }
        3 => set_dsai("vm PUR sip:alice@~", ["voicemail", "texts"][random.usize(..2)], random.u8(..2)),
        4 => format!("vm PUR sip:poll@~ 18 {activation}"),
        5 => format!("{} features={features}", crate::authentication::AKA),
        _ => {
            let kind = [1, 1, 2, 3, 3, 4, 7, 9][random.usize(..8)];
            format!("s1 SAR {} {kind} features={features}", SETS[random.usize(..SETS.len())])
        }
    };
    (hss.ask(&line).split(" | ").skip(1).map(String::from).collect(), line.starts_with("s1"))
}

#[test]
fn pushes_are_neither_missing_nor_needless() {
    let mut counts = [0; 3];
    for features in 0..4 {
        let (mut hss, mut random) = (Bench::new(), fastrand::Rng::with_seed(features.into()));
        for keys in SUBSCRIBED {
            hss.given(&[&format!("tas SNR {keys}")]);
        }
        let mut before = snapshot(&mut hss, features);
        for number in 0..120 {
            let (mut pushes, is_own) = step(&mut hss, &mut random, features);
            let after = snapshot(&mut hss, features);
            let mut expected = Vec::new();
            for (keys, (old, new)) in SUBSCRIBED.iter().zip(before.subscribed.iter().zip(&after.subscribed)) {
                let (user, data) = (keys.split(' ').next().unwrap(), new.as_deref().unwrap_or("{...=}"));
                if old != new {
                    expected.push((0, format!("tas PNR User-Identity({user}) {data}")));
                }
            }
            for (user, profiles) in SETS.iter().zip(before.profiles.iter().zip(&after.profiles)) {
                match profiles {
                    (Some(old), Some(new)) if old != new => expected.push((1, format!("s1 PPR ... {new}..."))),
                    (Some(_), None) if !is_own => expected.push((2, format!("s1 RTR ... {user} ..."))),
                    _ => {}
                }
            }
            for (kind, pattern) in &expected {
                assert!(
                    pushes.iter().any(|it| matches_pattern(it, pattern)),
                    "{features}, {number}: no {pattern} in {pushes:?}"
                );
                counts[*kind] += 1;
            }
            let has_new_charging = before.subscribed[5] != after.subscribed[5];
            pushes.retain(|it| !(has_new_charging && it.starts_with("s1 PPR") && !it.contains('{')));
            let is_called_for = |push: &String| expected.iter().any(|(_, pattern)| matches_pattern(push, pattern));
            assert!(pushes.len() <= expected.len() && pushes.iter().all(is_called_for), "{pushes:?} for {expected:?}");
            before = after;
        }
    }
    assert!(counts.iter().all(|count| *count >= 10), "{counts:?}");
}
