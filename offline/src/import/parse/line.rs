//! Lines of a terminal log, and the numbers in them.

use airpact_coordinator::units::Dbm;

/// A line that is not blank, without its indent: forums and editors change that at will.
#[derive(Clone, Copy, Debug)]
pub struct Line<'a> {
    /// Counted from 1.
    pub number: usize,
    pub text: &'a str,
}

impl<'a> Line<'a> {
    /// What follows `key`, if the line starts with it, after any bullet and in either case.
    pub fn value(&self, key: &str) -> Option<&'a str> {
        let (start, rest) =
            self.text.trim_start_matches(['*', ' ', '\t']).split_at_checked(key.len())?;
        start.eq_ignore_ascii_case(key).then(|| rest.trim())
    }

    /// What follows `key` anywhere in the line, for tools that print several fields on one.
    pub fn after(&self, key: &str) -> Option<&'a str> {
        self.text.split_once(key).map(|(_, rest)| rest.trim())
    }
}

/// The number that `text` starts with, and the rest.
fn split_number(text: &str) -> Option<(f64, &str)> {
    let text = text.trim_start();
    let end = text.find(|c: char| !matches!(c, '0'..='9' | '.' | '-')).unwrap_or(text.len());
    let (digits, rest) = text.split_at(end);
    // `iw` gives the hundredths of a level a sign of their own: -61.5 is "-61.-50".
    let number = digits.parse().or_else(|_| digits.replace(".-", ".").parse()).ok()?;
    Some((number, rest.trim_start()))
}

/// The number that `text` starts with.
pub fn number(text: &str) -> Option<f64> {
    split_number(text).map(|(number, _)| number)
}

/// The whole part of the number that `text` starts with, if it fits.
pub fn whole<T: TryFrom<i64>>(text: &str) -> Option<T> {
    T::try_from(number(text)? as i64).ok()
}

/// The number that `text` starts with, if `unit` follows: so a number that was cut is not read.
pub fn quantity(text: &str, unit: &str) -> Option<f64> {
    split_number(text).filter(|(_, rest)| rest.starts_with(unit)).map(|(number, _)| number)
}

/// A received level. Drivers write 0, or -256, for none.
pub fn level(dbm: f64) -> Option<Dbm> {
    (-127.0..=-1.0).contains(&dbm).then(|| Dbm(dbm.round() as i8))
}

/// A noise level that a receiver can have.
pub fn noise(dbm: f64) -> Option<Dbm> {
    level(dbm).filter(|level| (-120..=-50).contains(&level.0))
}

/// A transmit power. Fractions are dropped, since a limit must not be passed.
pub fn power(dbm: f64) -> Option<Dbm> {
    (0.0..=50.0).contains(&dbm).then_some(Dbm(dbm as i8))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_without_its_unit_is_not_a_quantity() {
        assert_eq!(quantity("-61.50 dBm", "dBm"), Some(-61.5));
        assert_eq!(quantity("-6", "dBm"), None);
    }

    #[test]
    fn hundredths_may_have_a_sign_of_their_own() {
        assert_eq!(quantity("-61.-50 dBm", "dBm"), Some(-61.5));
        assert_eq!(number("0.-55 dBm").and_then(level), None);
    }
}
