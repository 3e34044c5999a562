//! Builds the tree from tokens, with the well-formedness checks that quick-xml leaves out.

use std::collections::{HashMap, HashSet};

use super::{
    Attribute, Fault, FaultKind, MAX_ATTRIBUTES, MAX_DEPTH, MAX_ELEMENTS, MAX_FAULTS, NodeId, Span, Tree, chars,
    lexer::{Token, Tokens},
    prolog, quote, tag,
    tree::{self, Element, XML_NAMESPACE},
    typography,
};
use crate::fast_path::FastPath;

/// Parses `text`. Several elements at the top are no fault here, because fragments may come that way.
pub fn parse(text: &str) -> Tree<'_> {
    parse_up_to(text, MAX_FAULTS)
}

/// Like `parse`, but goes on after many more faults, so that one round of fixes can correct them all.
pub fn parse_for_repair(text: &str) -> Tree<'_> {
    parse_up_to(text, 100 * MAX_FAULTS)
}

fn parse_up_to(text: &str, max_faults: usize) -> Tree<'_> {
    if u32::try_from(text.len()).is_err() {
        let mut builder = Builder { tree: Tree { text, ..Tree::default() }, ..Builder::default() };
        builder.stop(FaultKind::Limit, 0..0, "the text is larger than 4 GB".into());
        return builder.tree;
    }
    // A list needs twice its memory while it grows, so a large one gets all its room at once.
    let is_small = text.len() < 80_000;
    let room = if is_small { text.len() / 20 } else { memchr::memchr_iter(b'<', text.as_bytes()).count() };
    let elements = Vec::with_capacity(room.min(MAX_ELEMENTS));
    let has_returns = memchr::memchr(b'\r', text.as_bytes()).is_some();
    let mut builder = Builder { tree: Tree { text, elements, has_returns, ..Tree::default() }, ..Builder::default() };
    let mut illegal = chars::illegal_runs(text).peekable();
    let (mut tokens, mut end) = (Tokens::new(text), 0);
    while let Some((token, span)) = tokens.next() {
        let placeholder = builder.placeholder_at(token, &span);
        end = placeholder.as_ref().map_or(span.end, |placeholder| placeholder.end);
        while let Some(run) = illegal.next_if(|run| run.start < end && builder.tree.faults.len() < max_faults) {
            let code = text[run.clone()].chars().next().map_or(0, u32::from);
            builder.fault_in_value(
                FaultKind::Character,
                run,
                format!("the character U+{code:04X} is not allowed in XML"),
            );
        }
        match placeholder {
            Some(placeholder) => builder.placeholder(placeholder),
            None => builder.token(token, span),
        }
        if builder.tree.faults.len() >= max_faults {
            builder.stop(FaultKind::Limit, end..end, format!("reading stops here, after {max_faults} faults"));
        }
        if builder.stopped {
            break;
        }
        if FastPath::Markup.is_on() && illegal.peek().is_none() {
            end = builder.plain_run(end);
        }
        tokens.skip_to(end);
    }
    builder.finish(end);
    builder.tree
}

/// The state of a parse.
#[derive(Default)]
pub(super) struct Builder<'a> {
    pub tree: Tree<'a>,
    /// The elements whose end tags are still to come, outermost first.
    pub open: Vec<NodeId>,
    /// For each prefix, the attributes that bind it, innermost last.
    pub bindings: HashMap<&'a str, Vec<usize>>,
    /// The names whose end tag may still come without a second fault being reported for it.
    pub late_end_tags: Vec<&'a str>,
    /// The prefixes that have been reported as not declared.
    undeclared: HashSet<&'a str>,
    pub stopped: bool,
}

impl<'a> Builder<'a> {
    /// Adds one token to the tree.
    fn token(&mut self, token: Token, span: Span) {
        let raw = &self.tree.text[span.clone()];
        if let (Some(element), true) = (self.current(), token != Token::Text && token != Token::End) {
            element.has_markup = true;
        }
        let cut_off = span.end == self.tree.text.len() && !raw.contains('>');
        match token {
            Token::Start | Token::End | Token::Stray | Token::Instruction if cut_off => {
                self.stop(FaultKind::UnexpectedEnd, span, "the text ends in the middle of a tag".into());
            }
            Token::Start => self.start_tag(span),
            Token::End => self.end_tag(span),
            Token::Text => self.text(span),
            Token::CData => self.cdata(span),
            Token::Comment => {
                let body = raw.get("<!--".len()..raw.len() - "->".len()).unwrap_or("--");
                if let Some(at) = body.find("--") {
                    let start = (span.start + "<!--".len() + at).min(span.end - 2);
                    self.fault(FaultKind::Markup, start..start + 2, "a comment cannot hold `--`".into());
                }
            }
            Token::Instruction => self.instruction(span),
            Token::Doctype if self.tree.doctype.is_some() || !self.tree.elements.is_empty() => {
                self.fault(FaultKind::Markup, span, "a DOCTYPE may only come once, before the root element".into());
            }
            Token::Doctype if !prolog::is_doctype(raw) => {
                self.fault(FaultKind::Markup, span, "this DOCTYPE is malformed".into())
            }
            Token::Doctype => self.tree.doctype = Some(span),
            Token::Stray => self.fault_in_value(FaultKind::Markup, span, "a literal `<` must be written `&lt;`".into()),
            Token::Endless => {
                let what = match raw.as_bytes().get(2) {
                    Some(b'-') => "comment",
                    Some(b'[') => "CDATA section",
                    _ => "declaration",
                };
                self.stop(FaultKind::UnexpectedEnd, span.start..span.start + 2, format!("this {what} never ends"));
            }
        }
    }

    /// The innermost open element.
    pub fn current(&mut self) -> Option<&mut Element<'a>> {
        self.open.last().map(|id| &mut self.tree.elements[*id])
    }

    /// Records a fault in the innermost open element.
    pub fn fault(&mut self, kind: FaultKind, span: Span, message: String) {
        self.tree.faults.push(Fault { kind, span, node: self.open.last().copied(), message, repairs: Vec::new() });
    }

    /// Records one fault for the curly quotes and no-break spaces in a tag, if it has any.
    fn report_typography(&mut self, kind: FaultKind, repairs: tag::Repairs) {
        let (Some((first, _)), Some((last, _))) = (repairs.first(), repairs.last()) else { return };
        let (span, message) = (first.start..last.end, typography::complaint(&repairs));
        self.tree.faults.push(Fault { kind, span, node: self.open.last().copied(), message, repairs });
    }

    /// Records a fault that also makes the value of the innermost open element unreadable.
    fn fault_in_value(&mut self, kind: FaultKind, span: Span, message: String) {
        self.fault(kind, span, message);
        if let Some(element) = self.current() {
            element.garbled = true;
        }
    }

    /// Records a fault that ends the parse.
    pub fn stop(&mut self, kind: FaultKind, span: Span, message: String) {
        if !self.stopped {
            self.fault(kind, span, message);
            self.stopped = true;
        }
    }

    /// Adds character data to the innermost open element.
    fn text(&mut self, span: Span) {
        let text = self.tree.text;
        if text[span.clone()].bytes().all(|byte| byte <= b' ') {
            return;
        }
        let span = tree::trimmed(text, span);
        let raw = &text[span.clone()];
        if self.open.is_empty() {
            return self.outside_root(span);
        }
        let (mut blank, has_reference) = (false, raw.starts_with('&'));
        if has_reference {
            let (length, meaning) = chars::reference(raw);
            blank = length == raw.len() && meaning.is_ok_and(chars::is_blank);
            self.check_references(span.clone());
        }
        if let Some(at) = raw.find('>').and_then(|_| raw.find("]]>")) {
            self.fault_in_value(
                FaultKind::Markup,
                span.start + at..span.start + at + 3,
                "`]]>` must be written `]]&gt;`".into(),
            );
        }
        if let Some(element) = self.current() {
            element.has_markup |= has_reference;
            if !blank {
                element.note_text(span);
            }
        }
    }

    /// Reports the first `&` in `span` that begins no valid reference.
    fn check_references(&mut self, span: Span) {
        let raw = &self.tree.text[span.clone()];
        for (at, _) in raw.match_indices('&') {
            if let (length, Err(message)) = chars::reference(&raw[at..]) {
                return self.fault_in_value(FaultKind::Reference, span.start + at..span.start + at + length, message);
            }
        }
    }

    /// Reports text before or after the root element. Neighbouring pieces of text are one fault.
    fn outside_root(&mut self, span: Span) {
        let text = self.tree.text;
        if typography::is_odd_space(&text[span.clone()]) {
            let repairs = typography::blank_repairs(text, span.clone()).map(|(place, _)| (place, "")).collect();
            let message = "a no-break or invisible space stands outside the root element".into();
            return self.tree.faults.push(Fault { kind: FaultKind::OutsideRoot, span, node: None, message, repairs });
        }
        match self.tree.faults.last_mut() {
            Some(last) if text.get(last.span.end..span.start).is_some_and(|gap| chars::trim(gap).is_empty()) => {
                if last.kind == FaultKind::OutsideRoot {
                    last.span.end = span.end;
                }
            }
            _ => {
                let side = if self.tree.elements.is_empty() { "before" } else { "after" };
                let message = format!("the text {} stands {side} the root element", quote(&text[span.clone()]));
                self.fault(FaultKind::OutsideRoot, span, message);
            }
        }
    }

    fn cdata(&mut self, span: Span) {
        let blank = chars::trim(tree::cdata_content(&self.tree.text[span.clone()])).is_empty();
        let Some(element) = self.current() else { return self.outside_root(span) };
        element.has_cdata = true;
        if !blank {
            element.note_text(span);
        }
    }

    /// Checks a processing instruction or the XML declaration.
    fn instruction(&mut self, span: Span) {
        let text = self.tree.text;
        let Some(body) = text[span.start + 2..span.end].strip_suffix("?>") else {
            return self.fault(FaultKind::Markup, span, "what begins with `<?` must end with `?>`".into());
        };
        let target = body.split(|c| chars::is_blank(c) || tag::is_odd_blank(c)).next().unwrap_or_default();
        if !target.eq_ignore_ascii_case("xml") {
            if !chars::is_name(target) || target.contains(':') {
                self.fault(
                    FaultKind::Markup,
                    span,
                    format!("{} is no name for a processing instruction", quote(target)),
                );
            }
            return;
        }
        // What a template puts before the declaration may be gone once it is filled in.
        let follows_placeholder = self.tree.faults.last().is_some_and(|last| last.kind == FaultKind::Placeholder);
        if span.start > 0 && !(follows_placeholder && self.tree.elements.is_empty()) {
            let before = text[..span.start].trim_end_matches(chars::is_blank);
            let what = match before {
                "" => "blank space",
                _ if before.ends_with("-->") && self.tree.elements.is_empty() => "a comment",
                _ => "other text",
            };
            let message = format!("the XML declaration must be the very first thing, but {what} comes before it");
            self.fault(FaultKind::MisplacedDeclaration, span.clone(), message);
        }
        match prolog::check_declaration(text, span) {
            Ok(repairs) => self.report_typography(FaultKind::Declaration, repairs),
            Err((span, message)) => self.fault(FaultKind::Declaration, span, message),
        }
    }

    /// Opens an element, and closes it at once if its tag ends in `/>`.
    fn start_tag(&mut self, span: Span) {
        let text = self.tree.text;
        let raw = &text[span.clone()];
        let name = tag::leading_name(&raw[1..]);
        let name_span = span.start + 1..span.start + 1 + name.len();
        let valid_name = chars::is_qualified_name(name);
        if !valid_name && name.contains(['@', ';', '+']) {
            let message =
                format!("{} is read as a tag; write its `<` as `&lt;`, or leave the brackets out", quote(raw));
            return self.fault_in_value(FaultKind::Markup, span, message);
        }
        if self.open.len() >= MAX_DEPTH {
            return self.stop(FaultKind::Limit, name_span, format!("elements are nested more than {MAX_DEPTH} deep"));
        } else if self.tree.elements.len() >= MAX_ELEMENTS {
            return self.stop(FaultKind::Limit, name_span, format!("there are more than {MAX_ELEMENTS} elements"));
        }
        let closing = ["/>", ">"].into_iter().find(|closing| raw.ends_with(closing));
        let first = self.tree.attributes.len();
        let inside = name_span.end..span.end - closing.map_or(0, str::len);
        let outcome = match closing {
            None => Err((name_span.clone(), format!("the start tag of {} lacks its `>`", quote(name)))),
            _ if !valid_name => Err((name_span.clone(), format!("{} is not a valid XML name", quote(name)))),
            _ => tag::attributes(text, inside, &mut self.tree.attributes),
        };
        let id = self.tree.elements.len();
        self.tree.has_prefixes |= name.contains(':');
        self.tree.elements.push(Element {
            name,
            span: span.clone().into(),
            content: (span.end..span.end).into(),
            parent: self.open.last().copied().into(),
            first_attribute: tree::narrow(first),
            // Reading stops one past `MAX_ATTRIBUTES`, so the count fits.
            attribute_count: (self.tree.attributes.len() - first) as u16,
            misnamed: outcome.is_err(),
            garbled: closing.is_none(),
            ..Element::default()
        });
        self.open.push(id);
        match outcome {
            Ok(repairs) => self.report_typography(FaultKind::Markup, repairs),
            Err((span, message)) => self.fault(FaultKind::Markup, span, message),
        }
        self.bind_namespaces(id, name_span);
        if closing == Some("/>") {
            self.close(span.end..span.end);
        }
    }

    /// Checks the attributes of a new element, and finds its namespace.
    fn bind_namespaces(&mut self, id: NodeId, name_span: Span) {
        let range = self.tree.elements[id].attributes();
        let attributes = self.tree.attributes[range.clone()].to_vec();
        for (index, attribute) in range.zip(&attributes) {
            if let Some(prefix) = attribute.declared_prefix() {
                self.bindings.entry(prefix).or_default().push(index);
                if let Some(message) = forbidden_binding(prefix, &attribute.value()) {
                    self.fault(FaultKind::Namespace, attribute.span.clone(), message.into());
                }
            }
        }
        if attributes.len() > MAX_ATTRIBUTES {
            return self.stop(
                FaultKind::Limit,
                name_span,
                format!("an element has more than {MAX_ATTRIBUTES} attributes"),
            );
        }
        let mut seen = Vec::new();
        for attribute in &attributes {
            let namespace = match attribute.prefix() {
                reserved @ ("" | "xml" | "xmlns") => reserved,
                prefix => {
                    self.declaration_of(prefix, &attribute.span).map_or(prefix, |it| self.tree.attributes[it].raw_value)
                }
            };
            self.check_attribute(attribute, seen.contains(&(namespace, attribute.local_name())));
            seen.push((namespace, attribute.local_name()));
        }
        let Element { name, misnamed, .. } = self.tree.elements[id];
        let prefix = tag::split_name(name).0;
        if !misnamed && prefix != "xml" {
            let binding = self.declaration_of(prefix, &name_span);
            self.tree.elements[id].misnamed = binding.is_none() && !prefix.is_empty();
            self.tree.elements[id].binding =
                binding.filter(|it| !self.tree.attributes[*it].raw_value.is_empty()).into();
        }
    }

    /// Reports a repeated attribute, and a `<` or a bad reference in its value.
    fn check_attribute(&mut self, attribute: &Attribute<'a>, repeated: bool) {
        let start = attribute.value_span().start;
        if repeated {
            let message = format!("the attribute {} appears twice", quote(attribute.name));
            self.fault(FaultKind::Markup, attribute.span.clone(), message);
        } else if let Some(at) = attribute.raw_value.find('<') {
            self.fault(FaultKind::Markup, start + at..start + at + 1, "a literal `<` must be written `&lt;`".into());
        }
        self.check_references(attribute.value_span());
    }

    /// The index of the attribute that declares `prefix`. An undeclared prefix is reported once.
    fn declaration_of(&mut self, prefix: &'a str, span: &Span) -> Option<usize> {
        let binding = self.bindings.get(prefix).and_then(|stack| stack.last().copied());
        if binding.is_none() && !prefix.is_empty() && self.undeclared.insert(prefix) {
            let message = format!("the prefix {} is not declared by any `xmlns:` attribute", quote(prefix));
            self.fault(FaultKind::Namespace, span.clone(), message);
        }
        binding
    }
}

/// Why `prefix` may not be declared for `namespace`, if it may not (Namespaces in XML, section 3).
fn forbidden_binding(prefix: &str, namespace: &str) -> Option<&'static str> {
    if prefix == "xmlns"
        || namespace == "http://www.w3.org/2000/xmlns/"
        || (prefix == "xml") != (namespace == XML_NAMESPACE)
    {
        Some("the prefixes `xml` and `xmlns` and their namespaces are reserved")
    } else if !prefix.is_empty() && namespace.is_empty() {
        Some("a prefix cannot be bound to the empty namespace")
    } else {
        None
    }
}
