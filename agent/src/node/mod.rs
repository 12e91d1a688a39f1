//! The node: one AP's whole behaviour as a state machine. Events and the time go in; actions and
//! the next deadline come out. It opens no socket and reads no clock.

mod io;

pub use io::{Action, Destination, Event, Refusal};
