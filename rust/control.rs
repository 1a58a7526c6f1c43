//! The threads of one job, and the means to watch and stop it from outside.

use crate::state::Partitions;
use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// How far the running search has come: plain data, for someone else to draw.
#[derive(Clone)]
pub struct Progress {
    pub share_done: f64,
    pub n_groups: usize,
    pub length: f64,
    pub best: Arc<Partitions>,
}

/// Each job has a pool of its own: a global one would not survive a fork.
pub struct Control {
    pool: Arc<ThreadPool>,
    deadline: Option<Instant>,
    stop_asked: AtomicBool,
    still_gaining: AtomicBool,
    progress: Mutex<Option<Progress>>,
}

impl Control {
    /// With `threads` 0, there is one for each core.
    pub fn new(threads: usize, time_limit: Option<Duration>) -> Result<Self, ThreadPoolBuildError> {
        let pool = ThreadPoolBuilder::new().num_threads(threads).stack_size(8 << 20).build()?;
        Ok(Self::on(pool.into(), time_limit.and_then(|limit| Instant::now().checked_add(limit))))
    }

    /// For another search at the same time, on the same threads and with the same deadline.
    pub fn beside(&self) -> Self {
        Self::on(self.pool.clone(), self.deadline)
    }

    fn on(pool: Arc<ThreadPool>, deadline: Option<Instant>) -> Self {
        Self {
            pool,
            deadline,
            stop_asked: AtomicBool::new(false),
            still_gaining: AtomicBool::new(false),
            progress: Mutex::new(None),
        }
    }

    /// Runs `job` on this control's threads. All code that uses rayon must run within this.
    pub fn run<T: Send>(&self, job: impl FnOnce() -> T + Send) -> T {
        self.pool.install(job)
    }

    pub fn stop(&self) {
        self.stop_asked.store(true, Relaxed);
    }

    pub fn stopped(&self) -> bool {
        self.stop_asked.load(Relaxed) || self.deadline.is_some_and(|end| Instant::now() >= end)
    }

    pub fn note_still_gaining(&self) {
        self.still_gaining.store(true, Relaxed);
    }

    /// Whether some search ended on its budget, and not because it gained no more.
    pub fn still_gaining(&self) -> bool {
        self.still_gaining.load(Relaxed)
    }

    /// The progress, to read or to replace.
    pub fn progress(&self) -> MutexGuard<'_, Option<Progress>> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
