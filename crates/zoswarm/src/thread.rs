use tracing::dispatcher::{self, Dispatch};

/// The engine's runtime cannot start inside the caller's, which a new thread does not have. The caller's `tracing`
/// subscriber goes with the work.
pub(crate) fn on_own_thread<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let subscriber = dispatcher::get_default(Dispatch::clone);
    let work = move || dispatcher::with_default(&subscriber, work);
    std::thread::scope(|scope| scope.spawn(work).join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
