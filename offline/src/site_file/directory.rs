//! Finds the radio behind each BSSID that is heard.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use airpact_coordinator::id::Mac;
use airpact_coordinator::site::{Link, Sender};
use airpact_coordinator::spectrum::Band;

use super::value::{Error, Object, Value};

/// Every listed BSSID. Some APs use one address in several bands, so the band is part of the key.
#[derive(Default)]
pub struct Directory(HashMap<(Mac, Band), Sender>);

impl Directory {
    /// Reads a radio's `bssid` and `other_bssids`, and files them under `sender`.
    pub fn enrol(
        &mut self,
        radio: &mut Object,
        band: Band,
        sender: Sender,
    ) -> Result<(Mac, Vec<Mac>), Error> {
        let first = radio.required("bssid")?;
        self.claim(&first, band, sender)?;
        let mut others = Vec::new();
        for value in radio.read("other_bssids", Value::list)?.unwrap_or_default() {
            others.extend(self.claim(&value, band, sender)?);
        }
        Ok((first.mac()?, others))
    }

    /// The BSSID in `value`, unless `sender` has given it before.
    fn claim(&mut self, value: &Value, band: Band, sender: Sender) -> Result<Option<Mac>, Error> {
        let bssid = value.mac()?;
        let owner = match self.0.insert((bssid, band), sender) {
            None => return Ok(Some(bssid)),
            Some(owner) if owner == sender => return Ok(None),
            Some(Sender::Ours(index)) => format!("radios[{index}]"),
            Some(Sender::Foreign(index)) => format!("foreign[{index}]"),
        };
        Err(value.error(format!("duplicate BSSID {bssid}: {owner} has it too")))
    }

    /// The links in the `hears` of our radio `index`, which listens in `band` only.
    pub fn heard_by_radio(
        &self,
        hears: Option<Value>,
        index: u16,
        band: Band,
    ) -> Result<Vec<Link>, Error> {
        self.links(hears, band, |sender, its_band| {
            its_band == band && sender != Sender::Ours(index)
        })
    }

    /// The links in the `hears` of a client that is served in `band`.
    pub fn heard_by_client(&self, hears: Option<Value>, band: Band) -> Result<Vec<Link>, Error> {
        self.links(hears, band, |_, _| true)
    }

    /// A radio that is heard under several BSSIDs counts once, at its loudest.
    fn links(
        &self,
        hears: Option<Value>,
        band: Band,
        matters: impl Fn(Sender, Band) -> bool,
    ) -> Result<Vec<Link>, Error> {
        let mut links: Vec<Link> = Vec::new();
        let mut places = HashMap::new();
        for value in hears.as_ref().map(Value::list).transpose()?.unwrap_or_default() {
            let mut object = value.object()?;
            let bssid = object.required("bssid")?;
            let signal = object.required("signal_dbm")?.level()?;
            object.finish();
            match self.find(bssid.mac()?, band) {
                None => bssid.warn("passed over: no entry of `radios` or `foreign` has this BSSID"),
                Some((sender, its_band)) if !matters(sender, its_band) => {}
                Some((sender, _)) => match places.entry(sender) {
                    Entry::Vacant(place) => {
                        place.insert(links.len());
                        links.push(Link { sender, signal });
                    }
                    Entry::Occupied(place) => {
                        let link = &mut links[*place.get()];
                        link.signal = link.signal.max(signal);
                    }
                },
            }
        }
        Ok(links)
    }

    fn find(&self, bssid: Mac, likeliest: Band) -> Option<(Sender, Band)> {
        let mut bands = [likeliest].into_iter().chain(Band::ALL);
        bands.find_map(|band| Some((*self.0.get(&(bssid, band))?, band)))
    }
}
