//! A run or an async oracle gets a thread of its own, because its tokio runtime cannot start inside the caller's.

use tracing::dispatcher;
use tracing::subscriber::NoSubscriber;

/// Does `work` on a new thread, and waits for it. The caller's `tracing` subscriber goes with the work.
pub(crate) fn on_own_thread<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    // Passing on `NoSubscriber` would hide the subscriber that the command line installs.
    let subscriber = dispatcher::get_default(|current| (!current.is::<NoSubscriber>()).then(|| current.clone()));
    let work = move || {
        let _subscriber = subscriber.as_ref().map(dispatcher::set_default);
        work()
    };
    let builder = std::thread::Builder::new().stack_size(zoswarm_runtime::threads::main_stack_size());
    std::thread::scope(|scope| builder.spawn_scoped(scope, work).expect("a thread can be started").join())
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
