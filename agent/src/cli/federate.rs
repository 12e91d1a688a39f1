//! `airpact federate`: checks what was typed, and passes it to the daemon.

use super::args::Args;
use super::client::Client;
use super::{Failure, Outcome, keys, print};
use crate::node::federation::Token;

const USAGE: &str = "'federate' takes invite [ADDRESS...], accept TOKEN, list, show or revoke LINK";
/// Four addresses at their longest.
const MAX_OPERANDS: usize = 200;

pub fn run(args: &Args) -> Outcome {
    let words = args.operands.as_deref().unwrap_or("list").trim_ascii();
    let (verb, operands) = words.split_once(' ').unwrap_or((words, ""));
    let operands = match (verb, operands.is_empty()) {
        ("accept", false) => Token::from_pasted(&keys::pasted(operands)?)
            .map_err(|why| format!("{why}; nothing was changed"))?
            .reveal(),
        ("invite", _) | ("revoke", false) | ("list" | "show", true)
            if operands.len() <= MAX_OPERANDS && !operands.contains('\n') =>
        {
            operands.into()
        }
        _ => return Err(Failure::Usage(USAGE.into())),
    };
    print(&Client::new(args).ask(&format!("federate {verb} {operands};"), args.json)?)
}
