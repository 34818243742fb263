//! TensorBoard events, written at once.
//!
//! tensorboard-rs's `SummaryWriter` writes on a thread that it never waits for, and aborts on a
//! write error, so its summaries go through its `RecordWriter` instead.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use protobuf::Message;
use tensorboard_proto::event::Event;
use tensorboard_proto::summary::{Summary, Summary_Value};
use tensorboard_proto::types::DataType;
use tensorboard_rs::record_writer::RecordWriter;
use tensorboard_rs::summary::{histogram_raw, scalar};

use crate::error::{Error, Result};

const BUCKETS: usize = 40;

pub(super) struct Events {
    path: PathBuf,
    file: File,
    length: u64,
}

impl Events {
    /// Opens the file and cuts it to `keep` bytes, so that a resumed run logs no step twice.
    pub fn open(path: &Path, keep: u64, settings: &str) -> Result<Self> {
        let file = File::options().create(true).append(true).open(path).map_err(Error::writing(path))?;
        let length = if file.metadata().map_err(Error::writing(path))?.len() < keep { 0 } else { keep };
        file.set_len(length).map_err(Error::writing(path))?;
        let mut events = Self { path: path.to_owned(), file, length };
        if length == 0 {
            let mut first = Event::new();
            first.set_file_version("brain.Event:2".to_owned());
            events.write(first)?;
            events.text("settings", settings)?;
        }
        Ok(events)
    }

    pub fn scalars(&mut self, step: usize, values: &[(&str, Option<f64>)]) -> Result<()> {
        let known = values.iter().filter_map(|&(tag, value)| Some(scalar(tag, value? as f32).take_value()));
        let mut summary = Summary::new();
        summary.set_value(known.flatten().collect());
        self.summary(step, summary)
    }

    pub fn histogram(&mut self, step: usize, tag: &str, sample: &[f64]) -> Result<()> {
        let Some(low) = sample.iter().copied().reduce(f64::min) else { return Ok(()) };
        let high = sample.iter().copied().fold(low, f64::max);
        let width = ((high - low) / BUCKETS as f64).max(f64::MIN_POSITIVE);
        let mut counts = [0.0; BUCKETS];
        sample.iter().for_each(|value| counts[(((value - low) / width) as usize).min(BUCKETS - 1)] += 1.0);
        let limits: [f64; BUCKETS] = std::array::from_fn(|bucket| low + width * (bucket + 1) as f64);
        let (sum, squares) = (sample.iter().sum(), sample.iter().map(|value| value * value).sum());
        self.summary(step, histogram_raw(tag, low, high, sample.len() as f64, sum, squares, &limits, &counts))
    }

    /// Waits for the disk, and gives the length of the file.
    pub fn sync(&self) -> Result<u64> {
        self.file.sync_data().map_err(Error::writing(&self.path))?;
        Ok(self.length)
    }

    fn text(&mut self, tag: &str, text: &str) -> Result<()> {
        let mut value = Summary_Value::new();
        value.set_tag(tag.to_owned());
        value.mut_metadata().mut_plugin_data().set_plugin_name("text".to_owned());
        value.mut_tensor().set_dtype(DataType::DT_STRING);
        // TensorBoard renders Markdown, in which an indented block stays text.
        let indented: String = text.lines().map(|line| format!("    {line}\n")).collect();
        value.mut_tensor().mut_string_val().push(indented.into_bytes());
        let mut summary = Summary::new();
        summary.mut_value().push(value);
        self.summary(0, summary)
    }

    fn summary(&mut self, step: usize, summary: Summary) -> Result<()> {
        let mut event = Event::new();
        event.set_step(step as i64);
        event.set_summary(summary);
        self.write(event)
    }

    fn write(&mut self, mut event: Event) -> Result<()> {
        event.set_wall_time(SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs_f64());
        let (message, mut record) = (event.write_to_bytes().map_err(Error::failed)?, Vec::new());
        let written = RecordWriter::new(&mut record).write(&message).and_then(|()| self.file.write_all(&record));
        written.map_err(Error::writing(&self.path))?;
        self.length += record.len() as u64;
        Ok(())
    }
}
