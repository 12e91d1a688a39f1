//! Generic netlink messages and their attributes, in the CPU's own byte order.

use airpact_coordinator::id::Mac;

const MESSAGE_HEADER: usize = 16;
const GENERIC_HEADER: usize = 4;
const ATTRIBUTE_HEADER: usize = 4;
/// The top two bits of an attribute's type are flags.
const TYPE_MASK: u16 = 0x3fff;
const NESTED: u16 = 0x8000;

const ERROR: u16 = 2;
const DONE: u16 = 3;
/// Lower message types are netlink's own.
const FIRST_FAMILY: u16 = 16;

const fn padded(length: usize) -> usize {
    length.next_multiple_of(4)
}

/// One message of a datagram.
#[derive(Clone, Copy, Debug)]
pub struct Message<'a> {
    /// The number of the request that it answers, or 0.
    pub sequence: u32,
    /// What it says.
    pub body: Body<'a>,
}

/// What a message says.
#[derive(Clone, Copy, Debug)]
pub enum Body<'a> {
    /// A family's command, with its attributes.
    Command(u8, Attributes<'a>),
    /// The request is over, with this error number or 0.
    End(i32),
    /// Nothing of use.
    Other,
}

/// The messages of one datagram, up to the first that is malformed.
#[derive(Clone, Debug)]
pub struct Messages<'a>(pub &'a [u8]);

impl<'a> Iterator for Messages<'a> {
    type Item = Message<'a>;

    fn next(&mut self) -> Option<Message<'a>> {
        let header: &[u8; MESSAGE_HEADER] = self.0.first_chunk()?;
        let length = u32::from_ne_bytes(*header.first_chunk()?) as usize;
        let payload = self.0.get(MESSAGE_HEADER..length)?;
        self.0 = self.0.get(padded(length)..).unwrap_or_default();
        let body = match (u16::from_ne_bytes([header[4], header[5]]), payload.first_chunk()) {
            (ERROR | DONE, code) => {
                Body::End(code.map_or(0, |code| i32::from_ne_bytes(*code).wrapping_neg()))
            }
            (FIRST_FAMILY.., Some(&[command, _, _, _])) => {
                Body::Command(command, Attributes(&payload[GENERIC_HEADER..]))
            }
            _ => Body::Other,
        };
        Some(Message { sequence: u32::from_ne_bytes(*header[8..].first_chunk()?), body })
    }
}

/// A run of attributes. A value that is absent or of the wrong size reads as `None`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Attributes<'a>(pub &'a [u8]);

impl<'a> Attributes<'a> {
    /// The type and value of each attribute.
    pub fn iter(self) -> Iter<'a> {
        Iter(self.0)
    }

    /// The value of the first attribute of this type.
    pub fn bytes(self, wanted: u16) -> Option<&'a [u8]> {
        self.iter().find(|&(kind, _)| kind == wanted).map(|(_, value)| value.0)
    }

    /// Whether a flag is set.
    pub fn has(self, kind: u16) -> bool {
        self.bytes(kind).is_some()
    }

    /// The attributes within an attribute; none if it is absent.
    pub fn nested(self, kind: u16) -> Self {
        Self(self.bytes(kind).unwrap_or_default())
    }

    /// A byte.
    pub fn u8(self, kind: u16) -> Option<u8> {
        self.array(kind).map(u8::from_ne_bytes)
    }

    /// A 16-bit number.
    pub fn u16(self, kind: u16) -> Option<u16> {
        self.array(kind).map(u16::from_ne_bytes)
    }

    /// A 32-bit number.
    pub fn u32(self, kind: u16) -> Option<u32> {
        self.array(kind).map(u32::from_ne_bytes)
    }

    /// A 64-bit number.
    pub fn u64(self, kind: u16) -> Option<u64> {
        self.array(kind).map(u64::from_ne_bytes)
    }

    /// A MAC address.
    pub fn mac(self, kind: u16) -> Option<Mac> {
        self.array(kind).map(Mac)
    }

    /// A zero-terminated string.
    pub fn text(self, kind: u16) -> Option<&'a str> {
        std::str::from_utf8(self.bytes(kind)?.split(|&byte| byte == 0).next()?).ok()
    }

    /// The 32-bit numbers that a nested attribute lists.
    pub fn numbers(self, kind: u16) -> impl Iterator<Item = u32> + 'a {
        let items = self.nested(kind).iter();
        items.filter_map(|(_, value)| value.0.try_into().ok().map(u32::from_ne_bytes))
    }

    fn array<const N: usize>(self, kind: u16) -> Option<[u8; N]> {
        self.bytes(kind)?.try_into().ok()
    }
}

/// Walks attributes, up to the first that is malformed.
#[derive(Clone, Debug)]
pub struct Iter<'a>(&'a [u8]);

impl<'a> Iterator for Iter<'a> {
    type Item = (u16, Attributes<'a>);

    fn next(&mut self) -> Option<Self::Item> {
        let &[a, b, c, d] = self.0.first_chunk()?;
        let length = usize::from(u16::from_ne_bytes([a, b]));
        let value = self.0.get(ATTRIBUTE_HEADER..length)?;
        self.0 = self.0.get(padded(length)..).unwrap_or_default();
        Some((u16::from_ne_bytes([c, d]) & TYPE_MASK, Attributes(value)))
    }
}

/// Attributes being written.
#[derive(Clone, Debug, Default)]
pub struct Builder(Vec<u8>);

impl Builder {
    /// Adds an attribute. An empty value makes it a flag.
    #[must_use]
    pub fn bytes(mut self, kind: u16, value: &[u8]) -> Self {
        self.0.extend_from_slice(&((ATTRIBUTE_HEADER + value.len()) as u16).to_ne_bytes());
        self.0.extend_from_slice(&kind.to_ne_bytes());
        self.0.extend_from_slice(value);
        self.0.resize(padded(self.0.len()), 0);
        self
    }

    /// Adds a 32-bit number.
    #[must_use]
    pub fn u32(self, kind: u16, value: u32) -> Self {
        self.bytes(kind, &value.to_ne_bytes())
    }

    /// Adds attributes within an attribute.
    #[must_use]
    pub fn nested(self, kind: u16, inner: &Self) -> Self {
        self.bytes(kind | NESTED, &inner.0)
    }

    /// What has been written.
    pub fn view(&self) -> Attributes<'_> {
        Attributes(&self.0)
    }

    /// A whole message with these attributes.
    pub fn message(&self, family: u16, command: u8, flags: u16, sequence: u32) -> Vec<u8> {
        let length = (MESSAGE_HEADER + GENERIC_HEADER + self.0.len()) as u32;
        let port = [0; 4];
        let parts: [&[u8]; 7] = [
            &length.to_ne_bytes(),
            &family.to_ne_bytes(),
            &flags.to_ne_bytes(),
            &sequence.to_ne_bytes(),
            &port,
            &[command, 1, 0, 0],
            &self.0,
        ];
        parts.concat()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_request_has_the_bytes_that_this_cpus_kernel_expects() {
        let message = Builder::default().u32(38, 2412).message(0x1c, 33, 5, 7);
        let little =
            b"\x1c\0\0\0\x1c\0\x05\0\x07\0\0\0\0\0\0\0\x21\x01\0\0\x08\0\x26\0\x6c\x09\0\0";
        let big = b"\0\0\0\x1c\0\x1c\0\x05\0\0\0\x07\0\0\0\0\x21\x01\0\0\0\x08\0\x26\0\0\x09\x6c";
        assert_eq!(message, if cfg!(target_endian = "big") { big } else { little });
    }

    #[test]
    fn attributes_read_back_through_padding_and_nesting() {
        let inner = Builder::default().u32(0, 2412).u32(1, 5180);
        let outer = Builder::default().bytes(4, b"wlan0\0").nested(44, &inner).bytes(9, &[]);
        let attributes = outer.view();
        assert_eq!(attributes.text(4), Some("wlan0"));
        assert_eq!(attributes.numbers(44).collect::<Vec<_>>(), [2412, 5180]);
        assert!(attributes.has(9) && !attributes.has(10));
        assert_eq!(attributes.u32(4), None);
    }

    #[test]
    fn an_error_carries_its_number() {
        let mut bytes = Builder::default().message(ERROR, 0, 0, 9);
        bytes[MESSAGE_HEADER..].copy_from_slice(&(-16i32).to_ne_bytes());
        let message = Messages(&bytes).next().unwrap();
        assert!(matches!(message, Message { sequence: 9, body: Body::End(16) }));
    }

    #[test]
    fn impossible_lengths_end_the_walk() {
        let whole = Builder::default().u32(1, 2).message(0x1c, 3, 0, 0);
        assert_eq!(Messages(&[&whole[..], &whole[..27]].concat()).count(), 1);
        assert_eq!(Messages(&[0; 64]).count(), 0);
        assert_eq!(Messages(&[0xff; 64]).count(), 0);
        assert_eq!(Attributes(&[0; 64]).iter().count(), 0);
    }
}
