//! Runs a job beside the interpreter, which stays free to show progress and to hear Ctrl-C.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::prelude::*;
use regime_alm::{Control, Event};

use crate::convert::{FailedError, exception};

const TICK: Duration = Duration::from_millis(50);
/// How long a stopped job may take to save. After that it ends unwatched, at its next check.
const GRACE: Duration = Duration::from_millis(700);

/// A `regime_alm._watch.Watcher`. Only the calling thread ever touches it.
#[derive(FromPyObject)]
pub struct Watcher<'py>(Bound<'py, PyAny>);

impl Watcher<'_> {
    pub fn run<T: Send + 'static>(&self, job: impl FnOnce() -> regime_alm::Result<T> + Send + 'static) -> PyResult<T> {
        let events = Arc::new(Mutex::new(Vec::new()));
        let heard = events.clone();
        let control = Control::default().threads(self.0.getattr("threads")?.extract()?).on_event(move |event| {
            let mut events = heard.lock().unwrap_or_else(PoisonError::into_inner);
            // Only the latest progress is worth showing.
            events.pop_if(|last| matches!((last, &event), (Event::Progress { .. }, Event::Progress { .. })));
            events.push(event);
        });
        let ((sender, mut receiver), own) = (mpsc::channel(), control.clone());
        std::thread::Builder::new().spawn(move || drop(sender.send(own.run(job))))?;
        let mut wait = |time| {
            let receiver = &mut receiver;
            self.0.py().detach(move || receiver.recv_timeout(time))
        };
        loop {
            let outcome = wait(TICK);
            let news = std::mem::take(&mut *events.lock().unwrap_or_else(PoisonError::into_inner));
            if let Err(interruption) = self.tell(news) {
                control.stop();
                drop(wait(GRACE));
                return Err(interruption);
            }
            match outcome {
                Ok(outcome) => return outcome.map_err(exception),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(FailedError::new_err("regime-alm met a fault of its own, which standard error shows"));
                }
            }
        }
    }

    fn tell(&self, events: Vec<Event>) -> PyResult<()> {
        self.0.py().check_signals()?;
        for event in events {
            match event {
                Event::Progress { stage, done, total, detail } => {
                    self.0.call_method1("progress", (stage, done, total, detail))?
                }
                Event::Note(text) => self.0.call_method1("note", (text,))?,
                Event::Warnings(warnings) => self.0.call_method1("warn", (warnings,))?,
                _ => continue,
            };
        }
        self.0.call_method0("check").map(drop)
    }
}
