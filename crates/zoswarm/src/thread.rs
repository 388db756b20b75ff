use tracing::dispatcher;
use tracing::subscriber::NoSubscriber;

/// The engine's runtime cannot start inside the caller's, which a new thread does not have. The caller's `tracing`
/// subscriber goes with the work.
pub(crate) fn on_own_thread<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    // To pass on the lack of one would hide the subscriber that the command line installs.
    let subscriber = dispatcher::get_default(|current| (!current.is::<NoSubscriber>()).then(|| current.clone()));
    let work = move || {
        let _subscriber = subscriber.as_ref().map(dispatcher::set_default);
        work()
    };
    std::thread::scope(|scope| scope.spawn(work).join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
