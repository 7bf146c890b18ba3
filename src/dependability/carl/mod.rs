//! CARL's protocol of detection and reconfiguration, checked on every reachable state.

pub mod claims;
mod exploration;
pub mod protocol;
