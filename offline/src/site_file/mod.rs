//! Reads the site file. The writer is [`airpact_coordinator::site_file::Json`].

mod directory;
mod radio;
#[cfg(test)]
mod tests;
mod value;

use std::collections::{HashMap, HashSet};

use airpact_coordinator::site::{Client, Foreign, Radio, Sender, Site};
use airpact_coordinator::site_file::FORMAT;

use self::directory::Directory;
pub use self::radio::USUAL_DFS;
pub use self::value::Error;
pub(crate) use self::value::MAX_KBPS;
use self::value::{Document, Object, Value};
use crate::input::{self, TextFile};
use crate::terminal::without_prompts;
use crate::text::unescape_ssid;

/// The most radios of ours in one site.
pub const MAX_RADIOS: usize = 4_000;
/// The most foreign radios in one site.
pub const MAX_FOREIGN: usize = 50_000;
/// The most clients in one site.
pub const MAX_CLIENTS: usize = 50_000;

/// What a client is taken to want when nothing says: a video call, or one HD stream.
pub const TYPICAL_DEMAND_KBPS: u32 = 3_000;

/// The site in `text`, and a warning for each kind of thing that was passed over.
pub fn read(text: &str) -> Result<(Site, Vec<String>), Error> {
    let document = Document::new(text);
    let mut top = document.root()?.object()?;
    check_format(top.required("format")?)?;
    let radios = top.required("radios")?.list_of_at_most(MAX_RADIOS)?;
    let foreign = top.list_of_at_most("foreign", MAX_FOREIGN)?;
    let clients = top.list_of_at_most("clients", MAX_CLIENTS)?;
    top.finish();

    let mut reader = Reader::default();
    let links = radios.iter().map(|value| reader.radio(value)).collect::<Result<Vec<_>, _>>()?;
    foreign.iter().try_for_each(|value| reader.foreign(value))?;
    for (index, links) in (0..).zip(links) {
        let radio = &mut reader.site.radios[usize::from(index)];
        radio.hears = reader.directory.heard_by_radio(links, index, radio.band())?;
    }
    let mut macs = HashSet::new();
    for value in &clients {
        let client = reader.client(value)?;
        if !macs.insert(client.mac) {
            return Err(value.field_error("mac", format!("{} is listed twice", client.mac)));
        }
        reader.site.clients.push(client);
    }
    Ok((reader.site, document.warnings()))
}

/// As [`read`], with the file's name in each message. It may be a log of `airpact export`.
pub fn read_file(file: &TextFile) -> Result<(Site, Vec<String>), input::Error> {
    let text = without_prompts(&file.text);
    let (site, warnings) = read(&text).map_err(|Error { line, field, problem }| {
        file.error_at(line, if field.is_empty() { problem } else { format!("{field}: {problem}") })
    })?;
    Ok((site, warnings.iter().map(|warning| format!("{}: {warning}", file.name)).collect()))
}

/// Whether `file` is meant as a site file, however broken, rather than as something to import.
pub fn is_meant(file: &TextFile) -> bool {
    let has_key = |key: &str| file.text.contains(&format!("\"{key}\""));
    let is_object = |text: &str| text.trim_start().starts_with('{');
    if has_key("format") && has_key("radios") && is_object(&without_prompts(&file.text)) {
        return true;
    }
    let is_ubus_reply = has_key("results") || has_key("phy");
    !is_ubus_reply && (is_object(&file.text) || file.name.ends_with(".json"))
}

fn check_format(value: Value) -> Result<(), Error> {
    match value.whole(1..=u32::MAX)? {
        FORMAT => Ok(()),
        newer => Err(value.error(format!(
            "{newer} is newer than this program, which reads format {FORMAT}; upgrade it"
        ))),
    }
}

#[derive(Default)]
struct Reader {
    site: Site,
    directory: Directory,
    radio_by_id: HashMap<String, u16>,
}

impl Reader {
    /// Adds a radio, and gives back its `hears`, which can only be read once all senders are known.
    fn radio<'a>(&mut self, value: &Value<'a>) -> Result<Option<Value<'a>>, Error> {
        let mut object = value.object()?;
        let index = self.site.radios.len() as u16;
        let id = object.required("id")?;
        let name = id.text()?;
        if let Some(first) = self.radio_by_id.insert(name.clone(), index) {
            return Err(id.error(format!("duplicate id {id}: radios[{first}] has it too")));
        }
        let setting = radio::setting(&mut object)?;
        let (bssid, other_bssids) =
            self.directory.enrol(&mut object, setting.channel.band(), Sender::Ours(index))?;
        let limits = radio::limits(&mut object, setting)?;
        let mut radio = Radio { other_bssids, ..Radio::new(name, bssid, setting, limits) };
        radio::details(&mut object, &mut radio)?;
        self.site.radios.push(radio);
        let hears = object.optional("hears");
        object.finish();
        Ok(hears)
    }

    fn foreign(&mut self, value: &Value) -> Result<(), Error> {
        let mut object = value.object()?;
        let channel = radio::channel(&mut object)?;
        let sender = Sender::Foreign(self.site.foreign.len() as u16);
        let (bssid, other_bssids) = self.directory.enrol(&mut object, channel.band(), sender)?;
        let ssid = unescape_ssid(&object.read("ssid", Value::text)?.unwrap_or_default());
        let load = object.read("load", Value::share)?;
        object.finish();
        self.site.foreign.push(Foreign { bssid, other_bssids, ssid, channel, load });
        Ok(())
    }

    fn client(&self, value: &Value) -> Result<Client, Error> {
        let mut object = value.object()?;
        let mac = object.required("mac")?.mac()?;
        let radio = self.serving_radio(&mut object)?;
        let band = self.site.radios[usize::from(radio)].band();
        let client = Client {
            mac,
            radio,
            demand_kbps: object.read("demand_kbps", Value::kbps)?.unwrap_or(TYPICAL_DEMAND_KBPS),
            steerable: object.read("steerable", Value::flag)?.unwrap_or(false),
            away: object.read("away", Value::flag)?.unwrap_or(false),
            network: object.read("network", Value::network)?,
            hears: self.directory.heard_by_client(object.optional("hears"), band)?,
        };
        object.finish();
        Ok(client)
    }

    fn serving_radio(&self, client: &mut Object) -> Result<u16, Error> {
        let id = client.required("radio")?;
        let index = self.radio_by_id.get(&id.text()?).copied();
        index.ok_or_else(|| id.error(format!("no radio has the id {id}")))
    }
}
