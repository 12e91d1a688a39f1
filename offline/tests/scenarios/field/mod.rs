//! Faults that people have met with other Wi-Fi tools. Each test is named for its fault.

mod daemon;
mod measuring;
mod peers;
mod power;
mod switching;
