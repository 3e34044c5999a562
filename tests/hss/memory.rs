//! Runs the tests for stores on the store in memory, which the page uses.

crate::stores::suite!(store Box::new(shdata::internal::hss::Memory::default()));
