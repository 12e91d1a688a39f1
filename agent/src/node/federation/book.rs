//! What every AP of a site keeps of its links, so that any of them can coordinate.
//!
//! The file is `airpact-links`, a version byte, a postcard body, and a CRC-32 of all that.

use std::net::{Ipv6Addr, SocketAddr};

use airpact_coordinator::bounded::Bounded;
use airpact_coordinator::federation::{LinkId, MAX_LINKS, Memory};
use airpact_coordinator::id::Mac;
use serde::{Deserialize, Serialize};

use super::token::{MAX_ADDRESSES, Secret};
use crate::node::StateError;
use crate::node::saved::crc32;
use crate::peers::emit_address;

const MAGIC: &[u8] = b"airpact-links";
const VERSION: u8 = 1;
/// An AP that sleeps through more revocations than this would bring the first link back.
const MAX_REVOKED: usize = 64;
/// The most radios of a linked site that are recognised among the neighbours.
const MAX_KNOWN: usize = 16;

/// An address and port, as they are stored and relayed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Address([u8; 16], u16);

impl From<SocketAddr> for Address {
    fn from(address: SocketAddr) -> Self {
        Self(std::array::from_fn(|i| emit_address(address)[i]), address.port())
    }
}

impl From<Address> for SocketAddr {
    fn from(Address(ip, port): Address) -> Self {
        Self::new(Ipv6Addr::from(ip).to_canonical(), port)
    }
}

/// A link as the owner made it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    pub id: LinkId,
    pub secret: Secret,
    /// Whether the token was ours.
    pub invited: bool,
    /// The addresses in the other site's token.
    pub addresses: Bounded<Address, MAX_ADDRESSES>,
}

/// What has been learned over a link.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Contact {
    pub id: LinkId,
    /// Where the other site last answered.
    pub address: Address,
    /// Its radios.
    pub bssids: Bounded<Mac, MAX_KNOWN>,
}

/// What the coordinator has written down. A later revision replaces it whole.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Minutes {
    pub revision: u32,
    pub memory: Memory,
    pub contacts: Bounded<Contact, MAX_LINKS>,
}

/// The links of a site.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Book {
    pub(crate) links: Bounded<Entry, MAX_LINKS>,
    /// Oldest first.
    pub(crate) revoked: Bounded<LinkId, MAX_REVOKED>,
    pub(crate) minutes: Minutes,
}

impl Book {
    /// Reads a links file. Gives the tag of the site whose it is, too.
    pub fn parse(file: &[u8]) -> Result<([u8; 4], Self), StateError> {
        let (checked, &crc) = file.split_last_chunk().ok_or(StateError::Damaged)?;
        match checked.strip_prefix(MAGIC) {
            _ if crc32(checked) != u32::from_be_bytes(crc) => Err(StateError::Damaged),
            Some([VERSION, body @ ..]) => postcard::from_bytes(body).or(Err(StateError::Damaged)),
            Some([version, ..]) if *version > VERSION => Err(StateError::Newer),
            _ => Err(StateError::Damaged),
        }
    }

    /// The bytes of the links file of the site with this tag.
    pub fn emit(&self, site: [u8; 4]) -> Vec<u8> {
        let mut file = [MAGIC, &[VERSION], &site, &crate::node::encode(self)].concat();
        file.extend(crc32(&file).to_be_bytes());
        file
    }

    pub(crate) fn is_blank(&self) -> bool {
        self.links.is_empty() && self.revoked.is_empty()
    }

    pub(crate) fn get(&self, id: LinkId) -> Option<&Entry> {
        self.links.iter().find(|entry| entry.id == id)
    }

    pub(crate) fn contact(&self, id: LinkId) -> Option<&Contact> {
        self.minutes.contacts.iter().find(|contact| contact.id == id)
    }

    /// Adds a link, unless it is known, was revoked or finds no room. Says whether it did.
    pub(crate) fn add(&mut self, entry: &Entry) -> bool {
        let is_new = self.get(entry.id).is_none() && !self.revoked.contains(&entry.id);
        let added = is_new && self.links.len() < MAX_LINKS;
        if added {
            self.links = self.links.iter().chain([entry]).cloned().collect();
        }
        added
    }

    /// Ends a link for good. Says whether that is news.
    pub(crate) fn revoke(&mut self, id: LinkId) -> bool {
        let is_news = !self.revoked.contains(&id);
        if is_news {
            let forgotten = usize::from(self.revoked.len() == MAX_REVOKED);
            self.revoked = [&self.revoked[forgotten..], &[id]].concat().into();
            self.links = self.links.iter().filter(|entry| entry.id != id).cloned().collect();
        }
        is_news
    }

    /// Takes in the links and revocations of another AP's book. Says whether any were news.
    pub(crate) fn merge(&mut self, other: &Self) -> bool {
        let mut is_news = false;
        for &id in other.revoked.iter() {
            // Once the list is full, one that we lack may only be older than all of ours.
            if self.revoked.len() < MAX_REVOKED || self.get(id).is_some() {
                is_news |= self.revoke(id);
            }
        }
        other.links.iter().fold(is_news, |is_news, entry| self.add(entry) | is_news)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn book(links: &[u8]) -> Book {
        let entry = |&byte: &u8| {
            let (secret, addresses) = (Secret([byte; 16]), Bounded::default());
            Entry { id: LinkId([byte; 4]), secret, invited: true, addresses }
        };
        Book { links: links.iter().map(entry).collect(), ..Book::default() }
    }

    #[test]
    fn a_revocation_wins_whichever_way_books_are_merged() {
        let (mut revoking, mut stale) = (book(&[1, 2]), book(&[1, 2, 3]));
        revoking.revoke(LinkId([1; 4]));
        assert!(revoking.merge(&stale) && stale.merge(&revoking));
        assert_eq!((&revoking, &stale.links), (&stale, &book(&[2, 3]).links));
        assert!(!revoking.merge(&book(&[1])));
    }

    #[test]
    fn version_1_reads_as_it_was_written_and_damage_is_noticed() {
        let body = [&b"airpact-links\x01site\x01"[..], &[7; 20], &[1], &[0; 10]].concat();
        let file = [&body[..], &crc32(&body).to_be_bytes()].concat();
        assert_eq!(book(&[7]).emit(*b"site"), file);
        assert_eq!(Book::parse(&file), Ok((*b"site", book(&[7]))));
        for place in 0..file.len() {
            assert_eq!(Book::parse(&file[..place]), Err(StateError::Damaged));
        }
    }
}
