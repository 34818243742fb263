use crate::error::{Error, Result};

/// Reproduce a study of the source paper.
#[derive(clap::Args)]
pub(super) struct Reproduce {}

impl Reproduce {
    pub fn run(self) -> Result<()> {
        Err(Error::failed("not built yet"))
    }
}
