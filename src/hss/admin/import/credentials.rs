//! Reads the keys, AMF, SQN and password in a table's row. No message quotes a key.

use crate::{
    generate::{Base, Values, digits},
    hss::{
        auth::{Aka, MAX_SQN},
        lab::{Private, Secret},
    },
};

const KEY_DIGITS: usize = 32;
const AMF_DIGITS: usize = 4;
/// An SQN has 48 bits, so this many digits suggest that they are hexadecimal.
const SQN_HEX_DIGITS: usize = 12;

const HOW_TO_SAY: &str =
    "name the column `SQN (hex)` or `SQN (decimal)`, or choose the base (--sqn-base, or “SQNs are” in the page)";

/// Reads a row's credentials into a private identity that has no other fields set.
pub fn read(values: &Values, sqns: &mut SqnColumn) -> Result<Private, String> {
    let cell = |name: &str| values.get(name).map(String::as_str).filter(|value| !value.is_empty());
    let read_key = |name: &str| cell(name).map(|text| key(name, text)).transpose();
    let mut private = Private {
        k: read_key("k")?,
        op: read_key("op")?,
        opc: read_key("opc")?,
        amf: cell("amf").map(amf).transpose()?,
        sqn: cell("sqn").map(|text| sqns.read(text)).transpose()?,
        password: cell("password").map(|text| Secret(text.into())),
        ..Private::default()
    };
    let either = cell("opopc").map(|text| key("OP/OPc", text)).transpose()?;
    place_operator_key(&mut private, either, cell("optype"))?;
    if private.op.is_some() && private.opc.is_some() {
        require_opc_of_op(&private)?;
        private.op = None;
    }
    Ok(private)
}

fn key(name: &str, cell: &str) -> Result<Secret, String> {
    match digits::hexadecimal(cell) {
        Some(digits) if digits.len() == KEY_DIGITS => Ok(Secret(digits)),
        Some(digits) => Err(format!("`{name}` must be {KEY_DIGITS} hexadecimal digits, and has {}", digits.len())),
        None => Err(format!("`{name}` must be {KEY_DIGITS} hexadecimal digits, and has other characters")),
    }
}

fn amf(cell: &str) -> Result<String, String> {
    // A spreadsheet takes the usual AMF, 8000, for a number and formats it as one.
    let digits = digits::whole_number(cell).or_else(|| digits::hexadecimal(cell));
    digits.filter(|digits| digits.len() == AMF_DIGITS).ok_or_else(|| {
        format!(
            "`amf` must be {AMF_DIGITS} hexadecimal digits with any leading zeros, and {} is not",
            digits::shown(cell)
        )
    })
}

/// Stores the operator key as OP or OPc, for a table that has one column for the key and another for its `kind`.
fn place_operator_key(private: &mut Private, either: Option<Secret>, kind: Option<&str>) -> Result<(), String> {
    let Some(kind) = kind else {
        return match either {
            Some(_) => Err("the column `OP/OPc` does not say which key it holds; name it `OP` or `OPc`".into()),
            None => Ok(()),
        };
    };
    let mut keys = [either, private.op.take(), private.opc.take()].into_iter().flatten();
    let key = keys.next();
    if keys.next().is_some() {
        return Err("a row with an `OP type` takes one of OP and OPc, and this one has two".into());
    }
    match kind.to_lowercase().as_str() {
        "op" => private.op = key,
        "opc" => private.opc = key,
        _ => return Err("the `OP type` must be `op` or `opc`".into()),
    }
    Ok(())
}

/// Checks that a row's OPc is derived from its K and OP (TS 35.206 clause 4.1), by comparing the vectors of both.
fn require_opc_of_op(private: &Private) -> Result<(), String> {
    let challenge = |private: &Private| Aka::of(private).map(|mut aka| aka.vector([0; 16], 0).challenge);
    match (challenge(private), challenge(&Private { opc: None, ..private.clone() })) {
        (Some(with_opc), Some(with_op)) if with_opc == with_op => Ok(()),
        _ => Err("the row has both OP and OPc, and its OPc is not the one that its K and OP give; remove one".into()),
    }
}

/// Reads the SQNs of one table. SIM tools write them in hexadecimal, and most databases in decimal.
pub struct SqnColumn {
    stated: Option<Base>,
    /// The lengths of the cells that can only be hexadecimal.
    hexadecimal_lengths: Vec<usize>,
    /// The base that was assumed for a cell that could be decimal or hexadecimal.
    assumed: Option<Base>,
}

impl SqnColumn {
    pub fn new<'a>(
        given: Option<Base>,
        in_header: Option<Base>,
        cells: impl Iterator<Item = &'a str>,
    ) -> Result<Self, String> {
        if given.is_some() && in_header.is_some() && given != in_header {
            return Err("the header names one base for the SQN, and the other was chosen".into());
        }
        let mut hexadecimal_lengths: Vec<usize> =
            cells.filter(|cell| is_surely_hexadecimal(cell)).map(str::len).collect();
        hexadecimal_lengths.sort_unstable();
        hexadecimal_lengths.dedup();
        Ok(Self { stated: given.or(in_header), hexadecimal_lengths, assumed: None })
    }

    /// Parses one SQN in the column's base.
    fn read(&mut self, cell: &str) -> Result<u64, String> {
        let decimal = digits::whole_number(cell).and_then(|digits| digits.parse::<u64>().ok());
        let hex_digits = digits::whole_number(cell).or_else(|| digits::hexadecimal(cell));
        let hexadecimal = hex_digits.and_then(|digits| u64::from_str_radix(&digits, 16).ok());
        let base = match self.stated {
            Some(base) => base,
            None if decimal == hexadecimal || is_surely_hexadecimal(cell) => Base::Hex,
            None => self.assume(cell, decimal.is_some())?,
        };
        let (sqn, kind) = match base {
            Base::Hex if hexadecimal.is_none() => (None, "a whole"),
            Base::Hex => (hexadecimal, "a hexadecimal"),
            Base::Decimal => (decimal, "a decimal"),
        };
        sqn.filter(|sqn| *sqn <= MAX_SQN).ok_or_else(|| {
            format!("`sqn` must be {kind} number of at most 48 bits, and {} is not", digits::shown(cell))
        })
    }

    /// Returns the base of an ambiguous cell, or an error if the rest of the column does not decide it.
    fn assume(&mut self, cell: &str, is_decimal_number: bool) -> Result<Base, String> {
        let looks_decimal = is_decimal_number && !cell.starts_with('0') && cell.len() != SQN_HEX_DIGITS;
        let base = match self.hexadecimal_lengths[..] {
            [] if looks_decimal => Base::Decimal,
            [SQN_HEX_DIGITS] if cell.len() == SQN_HEX_DIGITS => Base::Hex,
            _ => {
                let cell = digits::shown(cell);
                return Err(format!(
                    "the base of the SQN is ambiguous: {cell} may be decimal or hexadecimal; {HOW_TO_SAY}"
                ));
            }
        };
        self.assumed = Some(base);
        Ok(base)
    }

    /// Returns a warning if a base had to be assumed.
    pub fn remark(&self) -> Option<String> {
        Some(match self.assumed? {
            Base::Decimal => format!("the SQNs are read as decimal; to say which base they have, {HOW_TO_SAY}"),
            Base::Hex => "the SQNs are read as hexadecimal, since some of them have letters".into(),
        })
    }
}

/// Returns whether a cell can only be hexadecimal. A single `E` between digits, as in `12E3`, may be an exponent.
fn is_surely_hexadecimal(cell: &str) -> bool {
    let letters: String = cell.chars().filter(char::is_ascii_alphabetic).collect();
    let may_be_exponent =
        letters.eq_ignore_ascii_case("e") && !cell.ends_with(&letters) && !cell.starts_with(['0', 'e', 'E']);
    digits::hexadecimal(cell).is_some() && !letters.is_empty() && (!may_be_exponent || cell.len() == SQN_HEX_DIGITS)
}
