//! The planner's model, for those who decide about one client at a time.

use super::model::Model;
use super::rates::{self, Phy};
use super::share::{BITS, ONE};
use crate::plan::Policy;
use crate::planner::change::duties;
use crate::planner::pace::{Meter, complete};
use crate::planner::stages::Ledger;
use crate::site::{Radio, Setting, Site};
use crate::units::Dbm;

/// The most that `radio` delivers, in kbit/s, to a client that hears it at `signal` and has the
/// channel to itself.
pub fn link_kbps(radio: &Radio, signal: Dbm) -> u32 {
    let phy = Phy::new(radio, radio.setting.channel.width(), rates::noise(radio.noise));
    rates::kbps(phy.pace_at(signal.get()))
}

/// The airtime of a site at its present settings, in which clients can be moved on trial.
///
/// Clients and radios are indices into the site's lists. Airtime is in thousandths of a channel,
/// and a need can be more than the whole.
#[derive(Debug)]
pub struct Airtime(Model);

impl Airtime {
    /// Models `site`, in one go: about a million instructions for each radio.
    pub fn new(site: &Site, policy: &Policy) -> Self {
        complete(Self::build(site, policy))
    }

    /// The same, as a future that is pending after each slice and wakes nobody: poll it again.
    pub async fn build(site: &Site, policy: &Policy) -> Self {
        Self(super::model(site, policy, &duties(site, policy), &[], &mut Meter::default()).await)
    }

    /// Models `site` under `settings`, with each client on the radio that it would pick itself.
    pub fn under(site: &Site, policy: &Policy, settings: &[Setting]) -> Self {
        let (duties, meter) = (duties(site, policy), &mut Meter::default());
        let mut model = complete(super::model(site, policy, &duties, settings, meter));
        for (radio, &setting) in settings.iter().enumerate() {
            model.set(radio, setting);
        }
        Self(model)
    }

    /// The radio that `client` is on, after the moves so far.
    pub fn radio_of(&self, client: u16) -> u16 {
        self.0.radio_of(client.into()) as u16
    }

    /// The radios that `client` can be on: its own in the site, then the loudest in each band of
    /// those that offer its network and that it hears at the signal floor or better.
    pub fn reachable(&self, client: u16) -> impl Iterator<Item = u16> {
        let ties = self.0.layout.flows[usize::from(client)].ties.clone();
        let radio = |tie: u32| self.0.layout.ties[tie as usize].radio;
        ties.map(radio).filter(move |&radio| self.tie(client, radio).is_some())
    }

    fn tie(&self, client: u16, radio: u16) -> Option<u32> {
        let layout = &self.0.layout;
        let ties = &layout.flows[usize::from(client)].ties;
        ties.clone().find(|&index| {
            let tie = &layout.ties[index as usize];
            let dbm = self.0.air[usize::from(tie.radio)].tx + i32::from(tie.gain);
            tie.radio == radio && (index == ties.start || dbm >= layout.floor_dbm)
        })
    }

    /// The airtime that the clients of `radio` need, with what hidden senders cost them.
    pub fn need(&mut self, radio: u16) -> u32 {
        (self.0.score(radio.into()).need >> 4) * 125 / (ONE >> 7)
    }

    /// The airtime that `radio` can get among its neighbours. `need` over this is its load.
    pub fn share(&mut self, radio: u16) -> u32 {
        self.0.score(radio.into()).share * 1000 / ONE
    }

    /// What the whole site would gain, in kbit/s, if `client` went to `radio`; negative for a
    /// loss. Satisfying a client counts too, as in a plan. `None` if it is not reachable.
    pub fn gain(&mut self, client: u16, radio: u16) -> Option<i32> {
        let before = self.0.loss();
        self.ask(client, radio)?;
        self.0.refresh();
        let gain = (before - self.0.loss()) >> BITS;
        self.0.roll_back();
        Some(gain.clamp(i32::MIN.into(), i32::MAX.into()) as i32)
    }

    /// Puts `client` on `radio`, unless it is not reachable. Returns whether it did.
    pub fn put(&mut self, client: u16, radio: u16) -> bool {
        let reachable = self.ask(client, radio).is_some();
        self.0.commit();
        reachable
    }

    fn ask(&mut self, client: u16, radio: u16) -> Option<()> {
        let tie = self.tie(client, radio)?;
        self.0.take_work();
        self.0.ask(client.into(), Some(tie));
        Some(())
    }
}
