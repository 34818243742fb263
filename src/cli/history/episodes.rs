//! The flags with which `train` draws its episodes from real history.

use crate::error::Result;
use crate::market::History;
use crate::scenario::Scenario;

#[derive(clap::Args)]
pub(in crate::cli) struct HistoryArgs {}

impl HistoryArgs {
    /// `None` if no price file was given.
    pub fn load(&self, _scenario: &Scenario) -> Result<Option<History>> {
        Ok(None)
    }
}
