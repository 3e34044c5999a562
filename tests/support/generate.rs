//! Random documents from the tables, and random damage to them.

use fastrand::Rng;
use shdata::{
    Release,
    internal::{
        testing::schema::{Base, Field, Schema, ValueKind},
        value,
    },
};

#[derive(Clone, Default)]
pub struct Item {
    pub name: String,
    pub attributes: &'static str,
    pub text: String,
    pub children: Vec<Item>,
}

impl Item {
    pub fn named(name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    pub fn xml(&self) -> String {
        let children: String = self.children.iter().map(Item::xml).collect();
        format!("<{0}{1}>{2}{children}</{0}>", self.name, self.attributes, self.text)
    }

    pub fn size(&self) -> usize {
        1 + self.children.iter().map(Item::size).sum::<usize>()
    }

    /// The element at `index` in document order.
    pub fn nth(&mut self, mut index: usize) -> &mut Item {
        if index == 0 {
            return self;
        }
        index -= 1;
        for child in &mut self.children {
            match index.checked_sub(child.size()) {
                Some(rest) => index = rest,
                None => return child.nth(index),
            }
        }
        unreachable!("the index is below the size")
    }

    pub fn any(&mut self, rng: &mut Rng) -> &mut Item {
        let index = rng.usize(..self.size());
        self.nth(index)
    }
}

/// A document that is valid against the schema of `release`.
pub fn document(schema: &Schema, release: Release, rng: &mut Rng) -> Item {
    let density = rng.f32() * 0.7 + 0.1;
    element(&schema.root, release, density, rng)
}

fn element(field: &Field, release: Release, density: f32, rng: &mut Rng) -> Item {
    let mut item = Item::named(field.name);
    let Some(complex) = field.complex() else {
        item.text = sound_value(field, release, rng);
        return item;
    };
    if complex.opaque {
        item.children.push(Item { text: "on".into(), ..Item::named("setting") });
    }
    let alternatives: Vec<&Field> = complex.fields.iter().filter(|field| field.choice).collect();
    let chosen = rng.choice(alternatives).map(|field| field.name);
    for child in complex.fields_in(release).filter(|child| !child.choice || Some(child.name) == chosen) {
        let occurs = child.occurs_in(release);
        let chance = match child.complex().filter(|_| child.is_extension()) {
            Some(_) if release == Release::OLDEST => 0.0,
            Some(level) if level.releases.contains(release) => 0.85,
            _ => density,
        };
        let count = if rng.f32() < chance { rng.u32(1..=occurs.max.min(2)) } else { occurs.min };
        item.children.extend((0..count).map(|_| element(child, release, density, rng)));
    }
    item
}

fn sound_value(field: &Field, release: Release, rng: &mut Rng) -> String {
    match (field.base().unwrap(), field.value) {
        (Base::Enum(variants), _) => {
            let known = variants.iter().filter(|it| it.releases.contains(release) && !it.refused_by_xsd);
            rng.choice(known.collect::<Vec<_>>()).unwrap().number.to_string()
        }
        (_, ValueKind::RatType) => "1004".into(),
        (Base::Int { min, max }, _) => rng.i32(min..=max).to_string(),
        (Base::Boolean, _) => rng.choice(["0", "1", "true", "false"]).unwrap().into(),
        (Base::DateTime, _) => "2024-02-29T23:59:59.5+01:00".into(),
        (_, kind) => value::specimen(kind).map_or("text", |(_, example)| example).into(),
    }
}

#[rustfmt::skip]
const VALUES: &[&str] = &[
    "", " ", "0", "1", "2", "3", "4", "5", "6", "7", "-1", "-0", "+1", "01", " 1 ", "1.0", "1e1", "255", "256", "32767",
    "32768", "65535", "65536", "2147483647", "2147483648", "-2147483649", "99999999999999999999999", "true", "True",
    "REGISTERED", "hello", "é", "ééé", "AAAA", "AAAAA", "AAAAAAAA", "!!!!!!!!!!!!", " AAAAAAAAAA==", "AB==", "A A = =",
    "AAAAAAAAAAAAAA", "AAAAAAAAAAAAAAAA", "AAAAAAAAAAAAAAAAA", "012345678901234567890", "AAAAAAAAAAAAAAAAAAAAAAAAAAAAA",
    "&#49;", "1<!-- -->2", "<![CDATA[1]]>", "&amp;", "a\r\nb", "sip:a@[2001:db8::1]", "sip:a![0-9]{2}!@h", "sip:a%zz@h",
    "sip:a b@h", "aaa://h:3868;transport=tcp", "aaa://h:", "aaa://[::1]:5", "a#b#c", ":a", "1a:b", "//a@b@c", "a?[",
    "2023-02-29T00:00:00", "2020-01-01T24:00:00Z", "2020-01-01T00:00:00+14:01", " 2020-01-01T00:00:00Z", "2020-01-01",
];

const VENDOR: &str = r#" xmlns:v="urn:example:vendor""#;
const ATTRIBUTES: &[&str] = &[
    r#" id="1""#,
    r#" xml:lang="en""#,
    r#" xmlns="urn:example:other""#,
    r#" xmlns="""#,
    r#" xmlns:i="http://www.w3.org/2001/XMLSchema-instance" i:nil="true""#,
    r#" xmlns:i="http://www.w3.org/2001/XMLSchema-instance" i:noNamespaceSchemaLocation="a.xsd""#,
];

/// Makes one change, which may or may not keep the document valid.
pub fn mutate(root: &mut Item, schema: &Schema, rng: &mut Rng) {
    let any_name = |rng: &mut Rng| rng.choice(schema.routes()).unwrap().target().unwrap().name;
    let donor = root.any(rng).clone();
    let item = root.any(rng);
    let count = item.children.len();
    let (at, gap) = (rng.usize(..count.max(1)), rng.usize(..=count));
    match rng.u8(..14) {
        0..=3 if count == 0 => item.text = rng.choice(VALUES).unwrap().to_string(),
        0 | 1 => drop(item.children.remove(at)),
        2 => item.children.insert(at, item.children[at].clone()),
        3 => item.children.swap(at, gap.min(count - 1)),
        4 if count > 0 => item.children[at].name = any_name(rng).into(),
        5 if count > 0 => {
            item.children[at] = Item { children: vec![item.children[at].clone()], ..Item::named("Extension") }
        }
        6 if count > 0 => drop(item.children.splice(at..=at, item.children[at].children.clone())),
        7 => item.children.insert(gap, donor),
        8 => item.children.insert(gap, Item::named(rng.choice(["Extension", "Junk"]).unwrap())),
        9 => item.children.insert(gap, Item { attributes: VENDOR, children: vec![donor], ..Item::named("v:x") }),
        10 => item.children.push(Item { attributes: VENDOR, ..Item::named("v:x") }),
        11 => item.attributes = if item.attributes == VENDOR { VENDOR } else { rng.choice(ATTRIBUTES).unwrap() },
        12 => item.children.insert(gap, Item { text: "1".into(), ..Item::named(any_name(rng)) }),
        _ => item.text = rng.choice(VALUES).unwrap().to_string(),
    }
}

/// Changes a few characters, mostly in ways that matter to a parser.
pub fn garble(text: &str, rng: &mut Rng) -> String {
    #[rustfmt::skip]
    const PIECES: &[&str] = &[
        "<", ">", "/", "&", ";", "\"", "'", "=", " ", "\r", ":", "-", "--", "?", "!", "]]>", "é", "\u{1}", "\u{FFFF}", "\u{FEFF}",
        "<!--", "-->", "<![CDATA[", "<?", "?>", "<?p x?>", "<?xml version=\"1.0\"?>", "&#0;", "&#x41;", "&nbsp;", "&lt;",
        "<a>", "</a>", "<a/>", "<p:a/>", " a='1'", " p:a='1'", " xmlns:p='u'", " xmlns:p=''", "1", "",
    ];
    let mut chars: Vec<String> = text.chars().map(String::from).collect();
    for _ in 0..rng.usize(1..=3) {
        let at = rng.usize(..chars.len());
        let piece = rng.choice(PIECES).unwrap();
        chars[at] = if rng.bool() { piece.to_string() } else { format!("{piece}{}", chars[at]) };
    }
    chars.concat()
}
