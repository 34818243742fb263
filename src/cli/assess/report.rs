use std::path::{Path, PathBuf};

use crate::cli::output;
use crate::error::Result;
use crate::evaluate::{Snapshots, Trial};
use crate::files;
use crate::policy::StoredPolicy;
use crate::run::{Page, Run};

/// Write one HTML page about a run, which works offline and prints well.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  regime-alm report runs/first --out board.html")]
pub(in crate::cli) struct Report {
    /// A folder that `train` or `solve --out` wrote.
    run: PathBuf,
    /// Where to write the page [default: report.html in the run].
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Replace the file in --out.
    #[arg(long, requires = "out")]
    overwrite: bool,
    /// Paths to simulate [default: 200000 at 120 steps, and fewer for longer horizons].
    #[arg(long, value_name = "N")]
    paths: Option<usize>,
}

impl Report {
    pub fn of(run: &Path, paths: usize) -> Self {
        Self { run: run.to_owned(), out: None, overwrite: false, paths: Some(paths) }
    }

    pub fn run(self) -> Result<()> {
        output::print(format!("The report is in {}", self.write()?.0.display()))
    }

    /// Gives the page's path, and for an advised run the advice in words.
    pub fn write(self) -> Result<(PathBuf, Option<String>)> {
        super::check_out(self.out.as_deref(), self.overwrite)?;
        let (run, policy) = super::open(&self.run)?;
        let path = self.out.clone().unwrap_or_else(|| run.report_path());
        let Page { html, advice } = match run.kept_page()?.filter(|_| self.paths.is_none()) {
            Some(page) => page,
            None => self.page(&run.with_set()?, &policy)?,
        };
        files::write_atomically(&path, html)?;
        Ok((path, advice))
    }

    fn page(&self, run: &Run, policy: &StoredPolicy) -> Result<Page> {
        let trial = Trial::new(&run.task.scenario, run.task.settings.signal);
        let assessment = super::assess_with_progress(&trial, policy, self.paths, Snapshots::Dense)?;
        let bar = output::progress_bar("baselines", 1);
        bar.tick();
        run.page(&trial, policy, assessment, self.paths)
    }
}
