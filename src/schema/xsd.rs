//! Writes one release of a schema as an XSD.

use std::fmt::{self, Write};

use quick_xml::escape::escape;

use super::{Base, Complex, Field, OPEN_EXTENSION, Release, Schema, Simple, Type};

impl Schema {
    /// The XSD of this interface in one release.
    pub fn to_xsd(&self, release: Release) -> String {
        let mut writer = Writer { out: String::new(), release, types: Vec::new() };
        // Writing to a String cannot fail.
        let _ = writer.write_schema(self);
        writer.out
    }
}

struct Writer {
    out: String,
    release: Release,
    /// Every type referred to so far, in the order to write them.
    types: Vec<(&'static str, Type)>,
}

impl Writer {
    fn write_schema(&mut self, schema: &Schema) -> fmt::Result {
        writeln!(self.out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(self.out, "<!-- {} of Release {}, as shdata reads it. -->", schema.root.name, self.release)?;
        writeln!(self.out, r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">"#)?;
        self.write_element(&schema.root, "  ")?;
        let mut written = 0;
        while let Some((_, kind)) = self.types.get(written).copied() {
            match kind {
                Type::Simple(simple) => self.write_simple(simple)?,
                Type::Complex(complex) => self.write_complex(complex)?,
            }
            written += 1;
        }
        writeln!(self.out, "</xs:schema>")
    }

    fn write_element(&mut self, field: &Field, indent: &str) -> fmt::Result {
        let (name, kind) = match field.kind {
            Type::Complex(complex) if !complex.releases.contains(self.release) => {
                (OPEN_EXTENSION.name, Type::Complex(&OPEN_EXTENSION))
            }
            kind => (field.type_name(), kind),
        };
        if self.types.iter().all(|(known, _)| *known != name) {
            self.types.push((name, kind));
        }
        let may_be_empty = field.unavailable && matches!(field.base(), Some(Base::Enum(_)));
        write!(self.out, r#"{indent}<xs:element name="{}""#, field.name)?;
        if !may_be_empty {
            write!(self.out, r#" type="{name}""#)?;
        }
        let occurs = field.occurs_in(self.release);
        if occurs.min != 1 {
            write!(self.out, r#" minOccurs="{}""#, occurs.min)?;
        }
        match occurs.max {
            1 => {}
            u32::MAX => write!(self.out, r#" maxOccurs="unbounded""#)?,
            max => write!(self.out, r#" maxOccurs="{max}""#)?,
        }
        if let Some(default) = field.default {
            write!(self.out, r#" default="{default}""#)?;
        }
        writeln!(self.out, ">\n{indent}  {}", annotation(field.about))?;
        if may_be_empty {
            let empty = r#"<xs:restriction base="xs:token"><xs:length value="0"/></xs:restriction>"#;
            let union = format!(r#"<xs:union memberTypes="{name}"><xs:simpleType>{empty}</xs:simpleType></xs:union>"#);
            writeln!(self.out, "{indent}  <xs:simpleType>{union}</xs:simpleType>")?;
        }
        writeln!(self.out, "{indent}</xs:element>")
    }

    fn write_complex(&mut self, complex: &'static Complex) -> fmt::Result {
        const ANY_NUMBER: &str = r#"processContents="lax" minOccurs="0" maxOccurs="unbounded""#;
        writeln!(self.out, "  <xs:complexType name=\"{}\">\n    <xs:sequence>", complex.name)?;
        let fields: Vec<&Field> = complex.fields_in(self.release).collect();
        for run in fields.chunk_by(|a, b| a.choice == b.choice) {
            if run.iter().any(|field| field.choice) {
                writeln!(self.out, "      <xs:choice>")?;
                run.iter().try_for_each(|field| self.write_element(field, "        "))?;
                writeln!(self.out, "      </xs:choice>")?;
            } else {
                run.iter().try_for_each(|field| self.write_element(field, "      "))?;
            }
        }
        if complex.opaque {
            writeln!(self.out, r#"      <xs:any processContents="lax"/>"#)?;
        } else if complex.releases.is_empty() {
            writeln!(self.out, "      <xs:any {ANY_NUMBER}/>")?;
        } else if complex.vendor.contains(self.release) {
            writeln!(self.out, "      <xs:any namespace=\"##other\" {ANY_NUMBER}/>")?;
        }
        writeln!(self.out, "    </xs:sequence>\n  </xs:complexType>")
    }

    fn write_simple(&mut self, simple: &Simple) -> fmt::Result {
        let facet = |name: &str, value: &dyn fmt::Display| format!(r#"<xs:{name} value="{value}"/>"#);
        let (base, facets): (&str, Vec<String>) = match simple.base {
            Base::String { min, max } => {
                let facets = [(min > 0).then(|| facet("minLength", &min)), max.map(|max| facet("maxLength", &max))];
                ("string", facets.into_iter().flatten().collect())
            }
            Base::Int { min, max } => {
                let bounds = [("minInclusive", min, i32::MIN), ("maxInclusive", max, i32::MAX)];
                let set = bounds.iter().filter(|(_, bound, widest)| bound != widest);
                ("int", set.map(|(name, bound, _)| facet(name, bound)).collect())
            }
            Base::Enum(variants) => {
                let known = variants.iter().filter(|variant| variant.releases.contains(self.release));
                let facets = known.map(|variant| {
                    let name = annotation(variant.name);
                    format!(r#"<xs:enumeration value="{}">{name}</xs:enumeration>"#, variant.number)
                });
                ("unsignedByte", facets.collect())
            }
            Base::Boolean => ("boolean", Vec::new()),
            Base::Uri => ("anyURI", Vec::new()),
            Base::DateTime => ("dateTime", Vec::new()),
            Base::Base64 => ("base64Binary", Vec::new()),
        };
        writeln!(self.out, "  <xs:simpleType name=\"{}\">\n    <xs:restriction base=\"xs:{base}\">", simple.name)?;
        facets.iter().try_for_each(|facet| writeln!(self.out, "      {facet}"))?;
        writeln!(self.out, "    </xs:restriction>\n  </xs:simpleType>")
    }
}

fn annotation(text: &str) -> String {
    format!("<xs:annotation><xs:documentation>{}</xs:documentation></xs:annotation>", escape(text))
}
