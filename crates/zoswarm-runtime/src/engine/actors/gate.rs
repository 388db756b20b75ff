//! A barrier for the tasks of one thread. Unlike `tokio::sync::Barrier` it takes no lock, and wakes each task once.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::task::{Poll, Waker};

pub struct Gate {
    tasks: usize,
    openings: Cell<u64>,
    waiting: Cell<usize>,
    /// A task's waker is the same for as long as it lives.
    wakers: RefCell<Vec<Waker>>,
    keeper: Cell<Option<Waker>>,
}

impl Gate {
    pub fn new(tasks: usize) -> Self {
        Gate {
            tasks,
            openings: Cell::new(0),
            waiting: Cell::new(0),
            wakers: RefCell::new(Vec::with_capacity(tasks)),
            keeper: Cell::new(None),
        }
    }

    /// For a task: arrives, and waits for the next opening.
    pub fn pass(&self) -> impl Future<Output = ()> {
        let arrived_at = self.openings.get();
        self.waiting.set(self.waiting.get() + 1);
        if self.waiting.get() == self.tasks {
            self.keeper.take().into_iter().for_each(Waker::wake);
        }
        let mut is_known = arrived_at > 0;
        poll_fn(move |context| {
            if !std::mem::replace(&mut is_known, true) {
                self.wakers.borrow_mut().push(context.waker().clone());
            }
            if self.openings.get() > arrived_at { Poll::Ready(()) } else { Poll::Pending }
        })
    }

    /// For the keeper: waits until every task has arrived.
    pub fn all_arrived(&self) -> impl Future<Output = ()> {
        poll_fn(|context| {
            if self.waiting.get() == self.tasks {
                return Poll::Ready(());
            }
            self.keeper.set(Some(context.waker().clone()));
            Poll::Pending
        })
    }

    /// For the keeper: lets every task through, and waits until all are back.
    pub async fn cycle(&self) {
        self.waiting.set(0);
        self.openings.set(self.openings.get() + 1);
        self.wakers.borrow().iter().for_each(Waker::wake_by_ref);
        self.all_arrived().await;
    }
}
