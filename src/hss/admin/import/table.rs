//! A subscription for each row of a CSV, a workbook or a SIM vendor's file.

use std::collections::HashMap;

use super::{
    Batch, Origin, PartialSubscription,
    credentials::{self, SqnColumn},
    identities::Identities,
};
use crate::{
    check::{Options, Severity},
    generate::{self, Base, Reading, Row, Values},
    hss::{
        lab::{Private, Remarks},
        names::canonical_nai,
    },
    xml::quote,
};

#[derive(Clone, Copy, Default)]
pub struct TableOptions<'a> {
    /// The sheet of a workbook in which several hold subscribers.
    pub sheet: Option<&'a str>,
    pub sqn_base: Option<Base>,
}

/// Fills `template` from each row of a table, and returns one subscription for each row.
pub fn from_table(template: &str, file: &[u8], options: TableOptions) -> Batch {
    let mut batch = Batch::default();
    if let Err(why) = read(template, file, options, &mut batch) {
        batch.remarks.errors.push(why);
    }
    batch
}

/// Makes the subscription that a table with one row of these values would give.
pub fn from_values(template: &str, values: &Values) -> Batch {
    // Otherwise a missing value would be reported as a missing column.
    let mut derived = values.clone();
    if let Err(why) = generate::derive(&mut derived).and_then(|()| generate::fill(template, &derived)) {
        return Batch { remarks: Remarks { errors: vec![why], ..Remarks::default() }, ..Batch::default() };
    }
    let (names, cells): (Vec<_>, Vec<_>) = values.iter().filter(|(_, value)| !value.is_empty()).unzip();
    let mut table = csv::WriterBuilder::new().quote_style(csv::QuoteStyle::Always).from_writer(Vec::new());
    let is_written = table.write_record(names).and_then(|()| table.write_record(cells)).is_ok();
    let file = table.into_inner().ok().filter(|_| is_written).unwrap_or_default();
    let mut batch = from_table(template, &file, TableOptions::default());
    for line in batch.remarks.errors.iter_mut().chain(&mut batch.remarks.warnings) {
        *line = line.trim_start_matches("row 2: ").into();
    }
    batch
}

fn read(template: &str, file: &[u8], options: TableOptions, batch: &mut Batch) -> Result<(), String> {
    let reading = Reading { sheet: options.sheet, for_hss: true };
    let generated = generate::generate(template, file, reading, &Options::default())?;
    let remarks = &mut batch.remarks;
    remarks.warnings = generated.remarks;
    let cells = generated.rows.iter().filter_map(|row| row.values.get("sqn")).map(String::as_str);
    let mut sqns = SqnColumn::new(options.sqn_base, generated.sqn_base, cells)?;
    let origin = if generated.lacks_msisdn { Origin::TemplateWithoutMsisdn } else { Origin::Template };
    let mut first_rows = HashMap::new();
    for row in &generated.rows {
        let located = |message: &str| format!("row {}: {message}", row.number);
        for (severity, message) in &row.findings {
            let list = if *severity == Severity::Error { &mut remarks.errors } else { &mut remarks.warnings };
            list.push(located(message));
        }
        let Some(profile) = &row.text else { continue };
        match subscription(profile, row, origin, &mut sqns).and_then(|it| require_new(it, row, &mut first_rows)) {
            Ok(stated) => batch.subscriptions.push(stated),
            Err(why) => remarks.errors.push(located(&why)),
        }
    }
    remarks.warnings.extend(sqns.remark());
    Ok(())
}

/// Makes the subscription of one row from its filled profile and its credentials.
fn subscription(profile: &str, row: &Row, origin: Origin, sqns: &mut SqnColumn) -> Result<PartialSubscription, String> {
    let identities = Identities::of(profile).ok_or("the template does not make an `IMSSubscription`")?;
    let cell = |name: &str| row.values.get(name).filter(|value| !value.is_empty()).cloned();
    let private = Private { id: identities.private, imsi: cell("imsi"), ..credentials::read(&row.values, sqns)? };
    Ok(PartialSubscription {
        id: cell("id"),
        row: Some(row.number),
        origin,
        profiles: vec![profile.into()],
        msisdn: cell("msisdn").into_iter().collect(),
        private: vec![private],
    })
}

/// Refuses a row that repeats an earlier row's private identity or subscription, which it would silently overwrite.
fn require_new(
    stated: PartialSubscription,
    row: &Row,
    first_rows: &mut HashMap<String, usize>,
) -> Result<PartialSubscription, String> {
    let privates = stated.private.iter().map(|private| ("private identity", canonical_nai(&private.id)));
    for (kind, name) in privates.chain([("subscription", stated.default_id())]) {
        let first = *first_rows.entry(format!("{kind} {name}")).or_insert(row.number);
        if first != row.number {
            return Err(format!("the {kind} {} is also in row {first}", quote(&name)));
        }
    }
    Ok(stated)
}
