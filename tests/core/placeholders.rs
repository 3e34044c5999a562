//! Templates: one finding for each placeholder, and nothing that follows from it.

use shdata::Severity;

use crate::support::{check, example, options, packets::avp, rules};

const SERVER: &str = "sip:tas.ims.example.org";

/// The profile with the first `old` replaced gives one finding of `rule` for each of `named`, and no other.
#[track_caller]
fn expect(old: &str, new: &str, rule: &str, named: &[&str]) {
    let profile = example("volte-profile.xml");
    assert!(profile.contains(old), "{old}");
    let report = check(profile.replacen(old, new, 1), None);
    assert_eq!(rules(&report), vec![rule; named.len()], "{new}: {:?}", report.diagnostics);
    for (diagnostic, name) in report.diagnostics.iter().zip(named) {
        assert!(diagnostic.message.starts_with(&format!("`{name}`")), "{new}: {}", diagnostic.message);
    }
    assert_eq!(report.valid, rule == "unfilled-template");
}

#[test]
fn a_placeholder_in_well_formed_xml_is_a_warning() {
    for placeholder in [
        "{{ sub['domain'] }}",
        "{{ hosts[0] | default('a#b') | lower }}",
        "${host}",
        "#{host}",
        "$host",
        "{host}",
        "{sub[host]}",
        "{0}",
        "{}",
        "%s",
        "%d",
        "%03d",
        "%1$s",
        "%(host)s",
        "<?php echo $host; ?>",
    ] {
        expect(SERVER, &format!("sip:{placeholder}"), "unfilled-template", &[placeholder]);
        expect(SERVER, &format!("sip:{placeholder}@{placeholder};lr"), "unfilled-template", &[placeholder; 2]);
        expect(">10<", &format!(">{placeholder}<"), "unfilled-template", &[placeholder]);
    }
    expect(SERVER, "sip:&lt;host&gt;", "unfilled-template", &["<host>"]);
    expect(SERVER, "sip:&lt;%= host %&gt;", "unfilled-template", &["<%= host %>"]);
}

#[test]
fn a_statement_between_elements_leaves_their_number_open() {
    let server = format!("<ServerName>{SERVER}</ServerName>");
    let choice = ["{% if a %}", "{% else %}", "{% endif %}"];
    expect(&server, &choice.join(&server), "unfilled-template", &choice);
    expect(&server, "{{ server_element }}", "unfilled-template", &["{{ server_element }}"]);
    expect(&server, &format!("{{# why #}}{server}"), "unfilled-template", &["{# why #}"]);
    let criterion = format!(
        "<InitialFilterCriteria><Priority>5</Priority><ApplicationServer>{server}</ApplicationServer></InitialFilterCriteria>"
    );
    expect("</ServiceProfile>", &(choice.join(&criterion) + "</ServiceProfile>"), "unfilled-template", &choice);
}

#[test]
fn a_placeholder_that_breaks_the_markup_is_one_error() {
    for placeholder in [
        "<%= host %>",
        "<%= a[\"b\"] > 1 && c %>",
        "<?= $host ?>",
        "<c:out value=\"${host}\"/>",
        "<as-hostname>",
        "<AS host name>",
        "<HOST>",
    ] {
        expect(SERVER, &format!("sip:{placeholder};transport=tcp"), "placeholder-in-markup", &[placeholder]);
        expect(SERVER, &format!("sip:{placeholder}@{placeholder}"), "placeholder-in-markup", &[placeholder; 2]);
        expect(">10<", &format!(">{placeholder}<"), "placeholder-in-markup", &[placeholder]);
    }
    expect(SERVER, "sip:<IMSI>@ims.mnc<MNC>.example.org", "placeholder-in-markup", &["<IMSI>", "<MNC>"]);
    let server = format!("<ServerName>{SERVER}</ServerName>");
    for tags in [["<% if a %>", "<% else %>", "<% end %>"], ["<#if a>", "<#else>", "</#if>"]] {
        expect(&server, &tags.join(&server), "placeholder-in-markup", &tags);
    }
    expect(
        "<?xml",
        "<%@ page language=\"java\" %>\n<?xml",
        "placeholder-in-markup",
        &["<%@ page language=\"java\" %>"],
    );
    let with_bracket =
        example("volte-profile.xml").replacen(&server, &format!("{{% if n < 3 %}}{server}{{% endif %}}"), 1);
    assert_eq!(rules(&check(with_bracket, None)), ["placeholder-in-markup", "unfilled-template"]);
}

#[test]
fn other_mistakes_in_a_template_are_still_found() {
    let text = example("volte-profile.xml").replacen(SERVER, "sip:<%= host %>", 1).replacen(">20<", ">high<", 1);
    assert_eq!(rules(&check(text, None)), ["placeholder-in-markup", "invalid-value"]);
}

#[test]
fn a_receiver_and_a_validator_make_no_allowance() {
    let text = example("volte-profile.xml").replacen(">10<", ">{{ priority }}<", 1);
    assert_eq!(rules(&check(avp(606, text.as_bytes()), None)), ["invalid-value"]);
    assert_eq!(shdata::check(text.as_bytes(), &options(None, true))[0].count(Severity::Error), 1);
}

#[test]
fn what_only_looks_like_a_placeholder_is_none() {
    for uri in ["sip:a%3db%d0%98@example.org", "sip:a$b@example.org", "sip:%20s@example.org"] {
        assert_eq!(rules(&check(example("volte-profile.xml").replacen(SERVER, uri, 1), None)), [""; 0], "{uri}");
    }
    for pattern in ["^#{2}[0-9]{3,4}$", "100%s", "&lt;sip&gt;$|(a)"] {
        let test = format!("<SIPHeader><Header>To</Header><Content>{pattern}</Content></SIPHeader>");
        assert_eq!(rules(&check(test, None)), [""; 0], "{pattern}");
    }
}
