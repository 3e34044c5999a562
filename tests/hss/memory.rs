//! The suite of stores on the one that the page uses.

crate::stores::suite!(store Box::new(shdata::internal::hss::Memory::default()));
