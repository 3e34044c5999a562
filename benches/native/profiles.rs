//! Ordinary Cx profiles, the same in every run.

use std::{fs, path::Path};

use fastrand::Rng;
use shdata::{Document, Release, Style, internal::testing::schema::CX};

const COUNT: usize = 5000;

const CONDITIONS: [&str; 5] = [
    "<SessionCase>0</SessionCase>",
    "<SessionCase>2</SessionCase>",
    "<SIPHeader><Header>Accept-Contact</Header><Content>.*mmtel.*</Content></SIPHeader>",
    "<RequestURI>^conference\\.example\\.org$</RequestURI>",
    "<SessionDescription><Line>m</Line><Content>video</Content></SessionDescription>",
];

pub fn criterion(priority: usize, rng: &mut Rng) -> String {
    let method = format!("<Method>{}</Method>", ["INVITE", "MESSAGE", "SUBSCRIBE", "PUBLISH"][rng.usize(..4)]);
    let more = rng.choose_multiple(&CONDITIONS[priority % 2..], priority % 3).into_iter().map(|it| it.to_string());
    let spt = |(index, test): (usize, String)| {
        format!("<SPT><ConditionNegated>0</ConditionNegated><Group>{}</Group>{test}</SPT>", index.min(1))
    };
    let spts: String = [method].into_iter().chain(more).enumerate().map(spt).collect();
    format!(
        "<InitialFilterCriteria><Priority>{priority}</Priority><TriggerPoint><ConditionTypeCNF>1</ConditionTypeCNF>\
         {spts}</TriggerPoint><ApplicationServer><ServerName>sip:as{priority}.ims.example.org:5060</ServerName>\
         <DefaultHandling>0</DefaultHandling></ApplicationServer></InitialFilterCriteria>"
    )
}

pub fn identity(uri: &str) -> String {
    format!("<PublicIdentity><BarringIndication>0</BarringIndication><Identity>{uri}</Identity></PublicIdentity>")
}

/// With three public identities before `content`.
pub fn profile(user: usize, content: &str) -> String {
    let number = format!("+1555{user:07}");
    let uris =
        [format!("sip:user{user}@ims.example.org"), format!("sip:{number}@ims.example.org"), format!("tel:{number}")];
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<IMSSubscription><PrivateID>user{user}@ims.example.org</PrivateID>\
         <ServiceProfile>{}{content}</ServiceProfile></IMSSubscription>",
        uris.map(|uri| identity(&uri)).concat()
    )
}

pub fn with_criteria(user: usize, count: usize, rng: &mut Rng) -> String {
    profile(user, &(1..=count).map(|priority| criterion(priority, rng)).collect::<String>())
}

/// Of 2 to 8 kB. Every other one is indented.
pub fn ordinary() -> Vec<String> {
    let mut rng = Rng::with_seed(7);
    let mut draw = |user: usize| loop {
        let text = with_criteria(user, rng.usize(2..16), &mut rng);
        let text = if user.is_multiple_of(2) { Document::new(text).format(Style::Indented).unwrap() } else { text };
        if (2000..=8000).contains(&text.len()) {
            return text;
        }
    };
    (0..COUNT).map(&mut draw).collect()
}

/// Writes the profiles, their XSD and the page's large documents. Gives the profiles' paths inside `folder`.
pub fn write(folder: &Path) -> Vec<String> {
    fs::create_dir_all(folder.join("profiles")).unwrap();
    fs::write(folder.join("cx.xsd"), CX.to_xsd(Release::LATEST)).unwrap();
    for (name, criteria) in [("100kB.xml", 150), ("5MB.xml", 7450)] {
        let text = Document::new(with_criteria(0, criteria, &mut Rng::with_seed(7))).format(Style::Indented).unwrap();
        fs::write(folder.join(name), text).unwrap();
    }
    fs::write(folder.join("capture.pcap"), crate::captures::capture()).unwrap();
    let write = |(user, text): (usize, String)| {
        let path = format!("profiles/{user:04}.xml");
        fs::write(folder.join(&path), text).map(|()| path).unwrap()
    };
    ordinary().into_iter().enumerate().map(write).collect()
}
