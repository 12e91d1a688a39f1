//! The fields of one radio.

use std::ops::RangeInclusive;

use airpact_coordinator::site::{
    ChannelCap, Freedom, Limits, MAX_CHANNELS, Radio, Setting, Survey,
};
use airpact_coordinator::site_file::{freedom_name, standard_name};
use airpact_coordinator::spectrum::{Band, Channel, ChannelSet, Standard, Width, WidthSet};

use super::value::{Error, Object, Value};

/// The 5 GHz channels that need DFS nearly everywhere.
pub const USUAL_DFS: RangeInclusive<u8> = 52..=144;

const STANDARDS: [Standard; 5] =
    [Standard::Legacy, Standard::N, Standard::Ac, Standard::Ax, Standard::Be];
const FREEDOMS: [Freedom; 3] = [Freedom::Free, Freedom::Held, Freedom::MustComply];

/// Reads `band`, `channel`, `width` and `centre`.
pub fn channel(object: &mut Object) -> Result<Channel, Error> {
    let band = object.required("band")?.one_of(&Band::ALL, Band::name)?;
    let primary = number(&object.required("channel")?, band)?;
    let width_field = object.required("width")?;
    let width = width(&width_field)?;
    let impossible =
        format!("{} GHz channel {primary} cannot be {width_field} MHz wide", band.name());
    let usual = Channel::new(band, primary, width).ok_or_else(|| width_field.error(&impossible))?;
    let Some(centre) = object.optional("centre") else { return Ok(usual) };
    Channel::centred(band, primary, width, centre.whole(1..=u8::MAX)?)
        .ok_or_else(|| centre.error(format!("{impossible} around {centre}")))
}

pub fn setting(object: &mut Object) -> Result<Setting, Error> {
    Ok(Setting { channel: channel(object)?, tx: object.required("tx_dbm")?.power()? })
}

/// A bound on power that is not given is the present power.
pub fn limits(object: &mut Object, present: Setting) -> Result<Limits, Error> {
    let band = present.channel.band();
    let channels = numbers(&object.required("channels")?, band)?;
    let widths = widths(&object.required("widths")?)?;
    let least = object.read("min_tx_dbm", Value::power)?;
    let most = object.read("max_tx_dbm", Value::power)?;
    let max_tx = most.unwrap_or(least.map_or(present.tx, |least| least.max(present.tx)));
    let min_tx = least.unwrap_or(max_tx.min(present.tx));
    if min_tx > max_tx {
        let problem = format!("no allowed setting: {min_tx} is above max_tx_dbm, {max_tx}");
        return Err(object.value.field_error("min_tx_dbm", problem));
    }
    let mut caps = Vec::new();
    for value in object.list_of_at_most("caps", MAX_CHANNELS)? {
        let mut cap = value.object()?;
        caps.push(ChannelCap {
            number: number(&cap.required("channel")?, band)?,
            max_tx: cap.read("max_tx_dbm", Value::power)?.unwrap_or(max_tx),
            widths: cap.read("widths", self::widths)?.unwrap_or(widths),
        });
        cap.finish();
    }
    Ok(Limits { channels, widths, min_tx, max_tx, caps: caps.into() })
}

/// Reads the optional fields over the defaults in `radio`.
pub fn details(object: &mut Object, radio: &mut Radio) -> Result<(), Error> {
    let band = radio.band();
    let usual_dfs = |number: &u8| band == Band::Ghz5 && USUAL_DFS.contains(number);
    radio.freedom = freedom(object, radio)?;
    radio.dfs = (object.read("dfs", |value| numbers(value, band))?)
        .unwrap_or_else(|| radio.limits.channels.iter().filter(usual_dfs).collect());
    radio.unscanned = object.read("unscanned", |value| numbers(value, band))?.unwrap_or_default();
    radio.noise = object.read("noise_dbm", Value::level)?;
    radio.standard = (object.read("standard", |value| value.one_of(&STANDARDS, standard_name))?)
        .unwrap_or(radio.standard);
    radio.streams = object.read("streams", |value| value.whole(1..=16))?.unwrap_or(radio.streams);
    radio.busy_hour_kbps = object.read("busy_hour_kbps", Value::kbps)?.unwrap_or(0);
    radio.traffic_kbps = object.read("traffic_kbps", Value::kbps)?.unwrap_or(0);
    let networks = object.read("networks", Value::list)?.unwrap_or_default();
    radio.networks = networks.iter().map(Value::network).collect::<Result<_, _>>()?;
    for value in object.list_of_at_most("surveys", MAX_CHANNELS)? {
        let mut survey = value.object()?;
        radio.surveys.push(Survey {
            number: number(&survey.required("channel")?, band)?,
            busy: survey.read("busy", Value::share)?,
            noise: survey.read("noise_dbm", Value::level)?,
        });
        survey.finish();
    }
    Ok(())
}

/// Unless the file says otherwise, a radio outside its limits must come within them.
fn freedom(object: &mut Object, radio: &Radio) -> Result<Freedom, Error> {
    let limits = &radio.limits;
    if let Some(stated) = object.optional("freedom") {
        stated.one_of(&FREEDOMS, freedom_name)
    } else if limits.allows(radio.setting) {
        Ok(Freedom::Free)
    } else if !limits.allowed_channels(radio.band()).is_empty() {
        Ok(Freedom::MustComply)
    } else {
        let (field, cause) = if limits.channels.is_empty() {
            ("channels", "the list is empty")
        } else if limits.widths == WidthSet::default() {
            ("widths", "the list is empty")
        } else {
            ("widths", "no block of these widths has all its parts in `channels`")
        };
        Err(object.value.field_error(field, format!("no allowed setting: {cause}")))
    }
}

fn number(value: &Value, band: Band) -> Result<u8, Error> {
    let number = value.whole(0..=u8::MAX).ok().filter(|&number| band.has_channel(number));
    number
        .ok_or_else(|| value.expected(&format!("a channel number of the {} GHz band", band.name())))
}

fn numbers(value: &Value, band: Band) -> Result<ChannelSet, Error> {
    value.list()?.iter().map(|item| number(item, band)).collect()
}

fn width(value: &Value) -> Result<Width, Error> {
    let width = value.whole(0..=u32::MAX).ok().and_then(Width::from_mhz);
    width.ok_or_else(|| value.expected("a width of 20, 40, 80, 160 or 320"))
}

fn widths(value: &Value) -> Result<WidthSet, Error> {
    value.list()?.iter().map(width).collect()
}
