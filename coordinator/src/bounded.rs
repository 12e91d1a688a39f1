//! A list with a hard limit, for long lists that a peer fills.

use alloc::vec::Vec;
use core::fmt;
use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};

use serde::de::{self, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

/// At most `N` items, like `heapless::Vec`, but taking memory only for those present: a
/// coordinator holds over a hundred reports, and nearly all are far below their limit.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(transparent)]
pub struct Bounded<T, const N: usize>(Vec<T>);

impl<T, const N: usize> Bounded<T, N> {
    /// Drops the last quarter of the items, rounded up. Returns whether there were any.
    pub(crate) fn shorten(&mut self) -> bool {
        let len = self.0.len();
        self.0.truncate(len * 3 / 4);
        len > 0
    }
}

impl<T, const N: usize> Default for Bounded<T, N> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

/// Keeps the first `N` items.
impl<T, const N: usize> From<Vec<T>> for Bounded<T, N> {
    fn from(mut items: Vec<T>) -> Self {
        items.truncate(N);
        Self(items)
    }
}

/// Keeps the first `N` items.
impl<T, const N: usize> FromIterator<T> for Bounded<T, N> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut kept = Vec::new();
        for item in items.into_iter().take(N) {
            kept.push(item);
        }
        Self(kept)
    }
}

impl<T, const N: usize> Deref for Bounded<T, N> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T, const N: usize> DerefMut for Bounded<T, N> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<'de, T: Deserialize<'de>, const N: usize> Deserialize<'de> for Bounded<T, N> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Items(PhantomData))
    }
}

struct Items<T, const N: usize>(PhantomData<T>);

impl<'de, T: Deserialize<'de>, const N: usize> Visitor<'de> for Items<T, N> {
    type Value = Bounded<T, N>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a shorter list")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Self::Value, A::Error> {
        let mut items = Vec::with_capacity(seq.size_hint().unwrap_or(0).min(N));
        while let Some(item) = seq.next_element()? {
            if items.len() == N {
                return Err(de::Error::custom("list too long"));
            }
            items.push(item);
        }
        Ok(Bounded(items))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decoding_stops_at_the_limit() {
        assert_eq!(*postcard::from_bytes::<Bounded<u8, 2>>(&[2, 7, 8]).unwrap(), [7, 8]);
        assert!(postcard::from_bytes::<Bounded<u8, 2>>(&[3, 7, 8, 9]).is_err());
    }
}
