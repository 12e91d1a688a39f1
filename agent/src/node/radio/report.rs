//! A radio's part of its AP's report.

use airpact_coordinator::message::RadioReport;
use airpact_coordinator::site::Setting;
use airpact_coordinator::text::truncated;

use super::Radio;
use crate::node::context::Context;

impl Radio {
    /// The setting that its last order names, if it is still where that order found it.
    pub fn planned_change(&self) -> Option<Setting> {
        let (_, order) = self.order.as_ref()?;
        (order.from == self.setting && order.to != order.from).then_some(order.to)
    }

    /// What the radio has to say, unless it is off the air.
    pub fn report(&self, cx: &Context) -> Option<RadioReport> {
        let mut setting = self.setting;
        setting.channel = self.state.channel?;
        Some(RadioReport {
            id: self.state.id,
            name: truncated(&self.state.name),
            bssids: self.state.bsses.iter().map(|bss| bss.bssid).collect(),
            networks: Default::default(),
            setting,
            planned: self.planned_change(),
            limits: self.limits.clone(),
            hold: self.hold,
            must_comply: self.breaks_config(cx),
            need: self.need(cx),
            dfs: self.dfs_channels(),
            noise: self.load.survey(setting.channel.primary()).noise,
            standard: self.state.standard,
            streams: self.state.streams,
            unscanned: self.scanner.unscanned(cx.now, &self.state),
            blind: !self.may_scan(cx) || self.scanner.is_blind(cx.now),
            surveys: self.load.surveys().collect(),
            busy_hour_kbps: self.clients.busy_hour_kbps(),
            traffic_kbps: self.clients.traffic_kbps(),
            neighbours: self
                .neighbours
                .report(cx.now, &|number| self.load.survey(number).busy)
                .into(),
            clients: self.clients.report(setting.tx).into(),
        })
    }
}
