//! The answers to requests that changed something, kept for retransmissions.

use super::{Store, Stored};
use crate::{
    diameter::{Body, Code},
    hss::database::{Entity, Row, Value, tables::AnswerRow},
};

pub struct AnswerKey<'a> {
    /// The stretch of time in which the request came. Answers are deleted by it.
    pub period: i64,
    pub end_to_end: u32,
    pub origin_host: &'a str,
}

impl AnswerKey<'_> {
    fn to_row(&self) -> Row {
        vec![Value::Integer(self.period), Value::Integer(self.end_to_end.into()), self.origin_host.into()]
    }
}

#[derive(Clone)]
pub struct StoredAnswer {
    /// The hash of the request.
    pub fingerprint: String,
    /// The way that the request took, unless it had the T flag. It is stored behind the hash and a slash.
    pub path: Option<String>,
    pub code: Code,
    pub body: Body,
}

impl Store<'_> {
    pub fn prefetch_answers(self, keys: &[AnswerKey]) {
        self.prefetch::<AnswerRow>(keys.iter().map(AnswerKey::to_row));
    }

    pub fn answer(self, key: &AnswerKey) -> Stored<Option<StoredAnswer>> {
        Ok(self.get(&key.to_row())?.map(|row: AnswerRow| StoredAnswer {
            fingerprint: row.request_digest.split('/').next().unwrap_or_default().into(),
            path: row.request_digest.split_once('/').map(|(_, path)| path.into()),
            code: if row.is_experimental { Code::Experimental(row.result_code) } else { Code::Base(row.result_code) },
            body: row.avps,
        }))
    }

    pub fn put_answer(self, key: &AnswerKey, answer: StoredAnswer) -> Stored<()> {
        let outcome = answer.code.outcome();
        self.put(AnswerRow {
            period: key.period,
            end_to_end: key.end_to_end,
            origin_host: key.origin_host.into(),
            request_digest: answer.fingerprint + &answer.path.map(|path| format!("/{path}")).unwrap_or_default(),
            result_code: outcome.code,
            is_experimental: outcome.experimental,
            avps: answer.body,
        })
    }

    pub fn delete_answer(self, key: &AnswerKey) -> Stored<()> {
        self.delete::<AnswerRow>(&key.to_row())
    }

    pub fn has_answers_before(self, period: i64) -> Stored<bool> {
        Ok(self.scan::<AnswerRow>(&[], &[], 1)?.iter().any(|row| row.period < period))
    }

    pub fn delete_answers_before(self, period: i64, limit: usize) -> Stored<()> {
        self.database.prune(AnswerRow::TABLE, period, limit)
    }
}
