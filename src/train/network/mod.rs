use super::{Learner, Task};
use crate::error::{Error, Result};

pub(crate) fn learner(_task: &Task) -> Result<Box<dyn Learner>> {
    Err(Error::failed("not built yet"))
}
