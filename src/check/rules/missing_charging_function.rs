use crate::{
    check::{Draft, Element, findings::Findings},
    schema::{Release, Releases},
};

rule! {
    /// `ChargingInformation` names no primary charging function.
    ///
    /// It needs `PrimaryEventChargingFunctionName` or `PrimaryChargingCollectionFunctionName`. Release 5 always needs
    /// the second. The XSD makes all four optional.
    "missing-charging-function", Spec, Error, "TS 29.328 table D.2, NOTE 2"
}

const EVENT: &str = "PrimaryEventChargingFunctionName";
const COLLECTION: &str = "PrimaryChargingCollectionFunctionName";

pub fn check(charging: Element, out: &mut Findings) {
    if charging.get(COLLECTION).is_some() || charging.node.first_text().is_some() || !charging.is_understood() {
        return;
    }
    let (span, oldest) = (charging.node.name_span(), Releases::from(Release::OLDEST));
    if charging.get(EVENT).is_none() {
        out.report_in(&RULE, &charging, charging.checked_in - oldest, |_| {
            Draft::new(span.clone(), format!("`ChargingInformation` needs `{EVENT}` or `{COLLECTION}`"))
        });
    }
    out.report_in(&RULE, &charging, charging.checked_in & oldest, |_| {
        Draft::new(span, format!("in Release 5, `ChargingInformation` needs `{COLLECTION}`"))
            .clause("TS 29.328 v5.8.0 table D.2")
    });
}
