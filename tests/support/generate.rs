//! Strategies for documents from the tables, and for damage to them.

use std::{fmt, ops::RangeInclusive};

use fastrand::Rng;
use proptest::{
    collection::vec,
    option,
    prelude::*,
    sample::{Index, select},
    strategy::Union,
};
use shdata::{
    Release,
    internal::{
        testing::schema::{Base, CX, Field, SH, Schema, ValueKind},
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

impl fmt::Debug for Item {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.xml())
    }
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

    /// The element that `index` picks.
    pub fn pick(&mut self, index: Index) -> &mut Item {
        let index = index.index(self.size());
        self.nth(index)
    }

    fn any(&mut self, rng: &mut Rng) -> &mut Item {
        let index = rng.usize(..self.size());
        self.nth(index)
    }
}

/// Documents that are valid against the schema of `release`. They shrink by losing optional elements.
pub fn documents(schema: &Schema, release: Release) -> BoxedStrategy<Item> {
    Union::new([0.15, 0.35, 0.55, 0.75].map(|density| elements(&schema.root, release, density))).boxed()
}

/// Valid documents of both interfaces and of these releases.
pub fn valid(releases: impl IntoIterator<Item = Release>) -> BoxedStrategy<Item> {
    Union::new(releases.into_iter().flat_map(|release| [SH, CX].map(|schema| documents(schema, release)))).boxed()
}

/// Such documents after some changes, each of which may or may not keep them valid.
pub fn mutated(documents: BoxedStrategy<Item>, changes: RangeInclusive<usize>) -> BoxedStrategy<Item> {
    let apply = |(mut document, seeds): (Item, Vec<u64>)| {
        let schema = if document.name == SH.root.name { SH } else { CX };
        for seed in seeds {
            mutate(&mut document, schema, &mut Rng::with_seed(seed));
        }
        document
    };
    (documents, vec(any::<u64>().no_shrink(), changes)).prop_map(apply).boxed()
}

/// `density` is the chance that an optional child is there.
fn elements(field: &Field, release: Release, density: f64) -> BoxedStrategy<Item> {
    let item = Item::named(field.name);
    let Some(complex) = field.complex() else {
        return valid_values(field, release).prop_map(move |text| Item { text, ..item.clone() }).boxed();
    };
    if complex.opaque {
        return Just(Item { children: vec![Item { text: "on".into(), ..Item::named("setting") }], ..item }).boxed();
    }
    let fields: Vec<&Field> = complex.fields_in(release).collect();
    let groups = fields.chunk_by(|a, b| a.choice && b.choice);
    let one_of = |group: &[&Field]| Union::new(group.iter().map(|child| occurrences(child, release, density)));
    let children: Vec<_> = groups.map(one_of).collect();
    children.prop_map(move |children| Item { children: children.concat(), ..item.clone() }).boxed()
}

fn occurrences(field: &Field, release: Release, density: f64) -> BoxedStrategy<Vec<Item>> {
    let occurs = field.occurs_in(release);
    let chance = match field.complex() {
        Some(_) if field.is_extension() && release == Release::OLDEST => return Just(Vec::new()).boxed(),
        Some(level) if field.is_extension() && level.releases.contains(release) => 0.85,
        _ => density,
    };
    let present = vec(elements(field, release, density), 1..=occurs.max.min(2) as usize);
    if occurs.min > 0 {
        present.boxed()
    } else {
        option::weighted(chance, present).prop_map(Option::unwrap_or_default).boxed()
    }
}

fn valid_values(field: &Field, release: Release) -> BoxedStrategy<String> {
    let only = |text: &str| Just(text.to_owned()).boxed();
    match (field.base().unwrap(), field.value) {
        (Base::Enum(variants), _) => {
            let known = variants.iter().filter(|it| it.releases.contains(release) && !it.refused_by_xsd);
            select(known.map(|it| it.number.to_string()).collect::<Vec<_>>()).boxed()
        }
        (_, ValueKind::RatType) => only("1004"),
        (Base::Int { min, max }, _) => (min..=max).prop_map(|number| number.to_string()).boxed(),
        (Base::Boolean, _) => select(&["0", "1", "true", "false"][..]).prop_map(String::from).boxed(),
        (Base::DateTime, _) => only("2024-02-29T23:59:59.5+01:00"),
        (_, kind) => only(value::specimen(kind).map_or("text", |(_, example)| example)),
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
fn mutate(root: &mut Item, schema: &Schema, rng: &mut Rng) {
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

/// `text` with some characters changed, mostly in ways that matter to a parser.
pub fn garbled(text: &str, changes: RangeInclusive<usize>) -> BoxedStrategy<String> {
    #[rustfmt::skip]
    const PIECES: &[&str] = &[
        "<", ">", "/", "&", ";", "\"", "'", "=", " ", "\r", ":", "-", "--", "?", "!", "]]>", "é", "\u{1}", "\u{FFFF}", "\u{FEFF}",
        "<!--", "-->", "<![CDATA[", "<?", "?>", "<?p x?>", "<?xml version=\"1.0\"?>", "&#0;", "&#x41;", "&nbsp;", "&lt;",
        "<a>", "</a>", "<a/>", "<p:a/>", " a='1'", " p:a='1'", " xmlns:p='u'", " xmlns:p=''", "1", "",
    ];
    let original: Vec<String> = text.chars().map(String::from).collect();
    let change = (0..original.len(), select(PIECES), any::<bool>());
    let apply = move |changes: Vec<(usize, &str, bool)>| {
        let mut chars = original.clone();
        for (at, piece, replaces) in changes {
            chars[at] = if replaces { piece.to_string() } else { format!("{piece}{}", chars[at]) };
        }
        chars.concat()
    };
    vec(change, changes).prop_map(apply).boxed()
}
