//! Long work on a thread of its own, so that the window stays alive.

use busbench_engine::{Problem, Progress, Result};
use crossbeam_channel::{Receiver, TryRecvError};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Dropping it cancels the work.
pub struct Task<T> {
    pub title: String,
    pub progress: Arc<Progress>,
    result: Receiver<Result<T>>,
}

impl<T: Send + 'static> Task<T> {
    pub fn spawn(
        context: &egui::Context,
        title: impl Into<String>,
        work: impl FnOnce(&Progress) -> Result<T> + Send + 'static,
    ) -> Self {
        let (sender, result) = crossbeam_channel::bounded(1);
        let progress = Arc::new(Progress::default());
        let (context, shared) = (context.clone(), progress.clone());
        // If no thread can be made, the sender is dropped, and `result` reports that.
        let _ = std::thread::Builder::new().spawn(move || {
            let _ = sender.send(work(&shared));
            context.request_repaint();
        });
        Self { title: title.into(), progress, result }
    }

    /// Takes the task out of its place once it has finished.
    pub fn finished(place: &mut Option<Self>) -> Option<Result<T>> {
        let task = place.as_ref()?;
        let result = match task.result.try_recv() {
            Ok(result) => result,
            Err(TryRecvError::Empty) => return None,
            Err(TryRecvError::Disconnected) => {
                Err(Problem::new(format!("{} stopped unexpectedly", task.title), "Try again."))
            }
        };
        *place = None;
        Some(result)
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}

/// Takes steps until they are done, or until the window has to draw. It then goes on in the next frame.
pub fn work_a_while(context: &egui::Context, mut step: impl FnMut() -> bool) {
    const BUDGET: Duration = Duration::from_millis(5);
    let began = Instant::now();
    while step() {
        if began.elapsed() >= BUDGET {
            return context.request_repaint();
        }
    }
}
