//! Between the plain values that the Python layer passes and the library's types.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::SystemTime;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use regime_alm::jobs::{Benefits, Destination, PensionOptions, Prices, Report, YieldCurve};
use regime_alm::{Error, Input, Result};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

pyo3::import_exception!(regime_alm._errors, InputError);
pyo3::import_exception!(regime_alm._errors, WriteError);
pyo3::import_exception!(regime_alm._errors, FailedError);

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::Input(message) => InputError::new_err(message),
        Error::Write { .. } => WriteError::new_err(error.to_string()),
        _ => FailedError::new_err(error.to_string()),
    }
}

/// The figures as JSON, the text, the documents and the warnings.
pub type Parts = (String, String, BTreeMap<String, String>, Vec<String>);

pub fn parts(report: Report) -> Parts {
    (report.figures.to_string(), report.text, report.documents, report.warnings)
}

/// Options from a JSON object. Each key is tried alone first, so that an error can name it.
pub fn options<T: DeserializeOwned>(object: &str) -> Result<T> {
    let object: Map<String, Value> = serde_json::from_str(object).map_err(|error| Error::Input(error.to_string()))?;
    for (key, value) in &object {
        serde_json::from_value::<T>(json!({ key: value }))
            .map_err(|error| Error::Input(format!("`{key}`: {error}")))?;
    }
    serde_json::from_value(object.into()).map_err(|error| Error::Input(error.to_string()))
}

pub fn destination((folder, overwrite): Out) -> Destination {
    Destination { folder: Some(folder), overwrite }
}

/// A folder, and whether to replace what is there.
pub type Out = (PathBuf, bool);

#[derive(FromPyObject)]
pub enum Source {
    /// A name, the contents, and when they were saved in seconds since 1970.
    Memory(String, PyBackedBytes, u64),
    File(PathBuf),
}

impl From<Source> for Input {
    fn from(source: Source) -> Self {
        match source {
            Source::File(path) => path.into(),
            Source::Memory(name, contents, saved) => {
                Self::memory_as_of(&name, contents, SystemTime::UNIX_EPOCH + std::time::Duration::from_secs(saved))
            }
        }
    }
}

/// Tables, and the options for reading them.
#[derive(FromPyObject)]
pub struct Tables(Vec<Source>, Vec<(String, String)>);

impl Tables {
    pub fn prices(self) -> Result<Prices> {
        self.1.iter().try_fold(Prices::new(self.0), |prices, (name, value)| prices.set(name, value))
    }

    pub fn curve(self) -> Result<YieldCurve> {
        self.1.iter().try_fold(YieldCurve::new(self.0), |curve, (name, value)| curve.set(name, value))
    }

    pub fn benefits(self) -> Result<Benefits> {
        let [source] =
            <[Source; 1]>::try_from(self.0).map_err(|_| Error::Input("give one table of benefits".into()))?;
        self.1.iter().try_fold(Benefits::new(source), |benefits, (name, value)| benefits.set(name, value))
    }
}

/// The plain options as JSON, and then the benefits, the curve and the consumer prices.
#[derive(FromPyObject)]
pub struct Pension(String, Option<Tables>, Option<Tables>, Option<Tables>);

impl Pension {
    pub fn options(self) -> Result<PensionOptions> {
        let mut pension: PensionOptions = options(&self.0)?;
        pension.benefits = self.1.map(Tables::benefits).transpose()?;
        pension.rates.curve = self.2.map(Tables::curve).transpose()?;
        pension.rates.cpi = self.3.map(Tables::prices).transpose()?;
        Ok(pension)
    }
}
