//! The SQN of each private identity. The caller holds the lock of the subscription that has the identity.

use super::{Store, Stored};
use crate::hss::{auth::Sequence, database::tables::SequenceRow, names::canonical_nai};

impl Store<'_> {
    pub fn prefetch_sequences<'n>(self, privates: impl Iterator<Item = &'n str>) {
        self.prefetch::<SequenceRow>(privates.map(|private| vec![canonical_nai(private).as_str().into()]));
    }

    pub fn sequence(self, private: &str) -> Stored<Sequence> {
        let row: SequenceRow = self.get(&[canonical_nai(private).as_str().into()])?.unwrap_or_default();
        Ok(Sequence { sqn: row.sqn, provisioned: row.provisioned_sqn })
    }

    pub fn put_sequence(self, private: &str, Sequence { sqn, provisioned }: Sequence) -> Stored<()> {
        self.put(SequenceRow { private_identity: canonical_nai(private), sqn, provisioned_sqn: provisioned })
    }
}
