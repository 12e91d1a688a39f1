//! The routed network between sites, their owners' dealings, and a check of all that crosses.

use std::net::{Ipv4Addr, SocketAddr};

use airpact::console::{Format, federate};
use airpact::node::Event;
use airpact::node::federation::{Input, Request, Token};
use airpact::peers::{MAX_DATAGRAM, Seal, Wiretap};
use airpact_coordinator::federation::{LinkId, Message};
use airpact_coordinator::time::Duration;

use super::world::Radio;
use super::{Happening, Invariant, Simulation, Weather};

const LATENCY: Duration = Duration::from_millis(15);
const PORT: u16 = 16821;
/// The address of router 0, in a block that is reserved for tests.
const FIRST_ADDRESS: u32 = Ipv4Addr::new(198, 18, 0, 1).to_bits();

/// What a dishonest site does to each message that it sends.
pub type Forgery = fn(&mut Message);

/// The state of the network between sites. It has the LANs' weather.
#[derive(Default)]
pub struct Internet {
    /// The LANs whose uplink is down.
    pub down: Vec<usize>,
    /// The LANs that let in only the answers to what they have sent.
    pub firewalled: Vec<usize>,
    /// A LAN, and what it does to its messages.
    pub forger: Option<(usize, Forgery)>,
    /// Each message that fitted one datagram, with the router that sent it.
    pub messages: Vec<(usize, Message)>,
    /// Each datagram with its sender and receiver, while a stranger records the LANs.
    pub tape: Vec<(usize, usize, Vec<u8>)>,
    /// The bytes of all datagrams.
    pub bytes: u64,
    tokens: Vec<Token>,
    /// Who has sent to whom.
    flows: Vec<(usize, usize)>,
}

fn address(router: usize) -> SocketAddr {
    (Ipv4Addr::from_bits(FIRST_ADDRESS + router as u32), PORT).into()
}

impl Simulation {
    /// Types `airpact federate WORDS` on `router`. There is no answer if its daemon does not run.
    pub fn federate(
        &mut self,
        router: usize,
        words: &str,
        format: Format,
    ) -> Option<Result<String, String>> {
        let now = self.now();
        let daemon = self.daemons[router].as_mut().filter(|daemon| daemon.backlog.is_none())?;
        let (clock, own) = (daemon.clock(now), [address(router).ip()]);
        let answer = federate::answer(&mut daemon.node, clock, words, &own, format);
        let (Ok(text) | Err(text)) = &answer;
        self.internet.tokens.extend(Token::from_pasted(text));
        self.check_text(router, text);
        self.carry_out(router);
        Some(answer)
    }

    /// The owner of `host` invites, naming the first APs of its LAN, and that of `guest` accepts.
    pub(super) fn link(&mut self, host: usize, guest: usize) {
        let lan = |router: usize| self.world.routers[router].lan;
        let aps = (0..self.world.routers.len()).filter(|&it| lan(it) == lan(host)).take(4);
        let words =
            aps.fold("invite".into(), |words: String, ap| format!("{words} {}", address(ap)));
        if let Some(Ok(invitation)) = self.federate(host, &words, Format::Text) {
            self.federate(guest, &format!("accept {invitation}"), Format::Text);
        }
    }

    /// The owner of `router` revokes each link that it has.
    pub(super) fn unlink(&mut self, router: usize) {
        for token in self.internet.tokens.clone() {
            self.federate(router, &format!("revoke {}", token.secret.id()), Format::Text);
        }
    }

    /// Sends every recorded datagram again, from its own address and from a stranger's.
    pub(super) fn replay_links(&mut self) {
        for (sender, receiver, datagram) in std::mem::take(&mut self.internet.tape) {
            for source in [address(sender), address(9999)] {
                let event = Event::Federation(Input::Datagram(source, datagram.clone()));
                self.agenda.after(self.dice.secs(0..=20), Happening::Arrival(receiver, event));
            }
        }
    }

    pub(super) fn serve_link_request(&mut self, router: usize, request: Request) {
        match request {
            Request::Send(to, datagram) => self.route(router, to, datagram),
            Request::Save(file) => {
                let flash = &mut self.world.routers[router].flash;
                let saved = flash.writable;
                if saved {
                    flash.links = Some(file);
                }
                self.tell(router, Duration::ZERO, Event::Federation(Input::Saved(saved)));
            }
        }
    }

    fn route(&mut self, sender: usize, to: SocketAddr, datagram: Vec<u8>) {
        self.internet.bytes += datagram.len() as u64;
        let datagram = self.inspect(sender, datagram);
        let Some(receiver) = (0..self.world.routers.len()).find(|&it| address(it) == to) else {
            return;
        };
        let [from_lan, to_lan] = [sender, receiver].map(|router| self.world.routers[router].lan);
        let Internet { down, firewalled, flows, tape, .. } = &mut self.internet;
        if !flows.contains(&(sender, receiver)) {
            flows.push((sender, receiver));
        }
        if self.lan.recording {
            tape.push((sender, receiver, datagram.clone()));
        }
        let is_let_in = !firewalled.contains(&to_lan) || flows.contains(&(receiver, sender));
        let is_cut = down.contains(&from_lan) || down.contains(&to_lan);
        let listens = self.node(receiver).is_some_and(|node| node.wants_link_port());
        let Weather { loss, duplication, delay } = self.lan.weather;
        if !is_let_in || is_cut || !listens || self.dice.chance(loss) {
            return;
        }
        for _ in 0..=u8::from(self.dice.chance(duplication)) {
            let held = Duration::from_millis(self.dice.among(0..=delay.millis() as u32).into());
            let event = Event::Federation(Input::Datagram(address(sender), datagram.clone()));
            self.agenda.after(LATENCY + held, Happening::Arrival(receiver, event));
        }
    }

    /// Opens a datagram with its link's key, checks it, and lets the forger have its way.
    fn inspect(&mut self, sender: usize, datagram: Vec<u8>) -> Vec<u8> {
        let name = self.world.router_name(sender);
        let opened = datagram.split_first_chunk().and_then(|(&id, sealed)| {
            let token = self.internet.tokens.iter().find(|it| it.secret.id() == LinkId(id))?;
            let key = token.secret.key();
            Some((id, sealed, Seal::new(&key).open(sealed).ok()?, Wiretap::new(&key)))
        });
        let Some((id, sealed, plaintext, tap)) = opened.filter(|_| datagram.len() <= MAX_DATAGRAM)
        else {
            self.violate(Invariant::SafeOutput, format!("{name} sent a link a stray datagram"));
            return datagram;
        };
        if let Some(what) = self.private_fact_in(sender, &plaintext) {
            self.violate(Invariant::SafeOutput, format!("{name} told a linked site {what}"));
        }
        let Some(mut tapped) = tap.read(sealed) else { return datagram };
        let Ok(mut message) = postcard::from_bytes::<Message>(&tapped.payload) else {
            return datagram;
        };
        let lan = self.world.routers[sender].lan;
        if let Some((_, forge)) = self.internet.forger.filter(|forger| forger.0 == lan) {
            forge(&mut message);
            tapped.payload = postcard::to_allocvec(&message).expect("a Vec has room");
        }
        self.internet.messages.push((sender, message));
        [&id[..], &tap.forge(tapped)].concat()
    }

    fn private_fact_in(&self, sender: usize, plaintext: &[u8]) -> Option<&'static str> {
        // Shorter runs of bytes turn up by chance.
        let holds =
            |fact: &[u8]| fact.len() >= 6 && plaintext.windows(fact.len()).any(|it| it == fact);
        let config = &self.world.routers[sender].config;
        [
            (self.world.clients.iter().any(|client| holds(&client.mac.0)), "a client's address"),
            (holds(&Radio::ssid(0)), "its SSID"),
            (self.world.neighbours.iter().any(|it| holds(&it.ssid)), "a neighbour's SSID"),
            (holds(config.name.as_bytes()), "its host name"),
            (config.key.as_ref().is_some_and(|key| holds(&key.0[..8])), "its site key"),
        ]
        .into_iter()
        .find_map(|(is_told, what)| is_told.then_some(what))
    }
}
