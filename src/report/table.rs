//! Results for the terminal.

use crate::evaluate::Summary;
use crate::scenario::Scenario;

/// The result of `train` or `solve`, with the policy under the name `label`.
pub(crate) fn comparison(_scenario: &Scenario, label: &str, summary: &Summary) -> crate::Result<String> {
    Ok(format!("{label}: {summary:?}"))
}
