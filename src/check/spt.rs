//! An `SPT` element as an S-CSCF gets it. The simulator and `receiver-quirk` both start from this.

use super::Element;
use crate::{
    ifc::{Spt, Test},
    schema::Matching,
    value::template,
};

impl Element<'_> {
    /// The logic of an `SPT` that has no error. For Kamailio, `Method` keeps the blanks around it.
    pub fn spt_for(self, matching: Matching) -> Option<Spt> {
        if !self.is_sound() {
            return None;
        }
        let mut spt = self.spt()?;
        if let (Matching::Kamailio, Test::Method(name, _)) = (matching, &mut spt.test) {
            *name = self.get("Method")?.node.value().into_owned();
        }
        Some(spt)
    }

    /// The first placeholder of a template in any value inside this element.
    pub fn first_placeholder(self) -> Option<String> {
        let elements = self.node.subtree().filter_map(|node| self.model().element(node.id));
        elements.filter(|element| element.field.complex().is_none()).find_map(|element| {
            let value = element.node.value();
            template::placeholder(&value, element.field.value).map(|span| value[span].to_owned())
        })
    }
}
