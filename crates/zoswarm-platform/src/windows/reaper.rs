//! Windows itself ends the processes of a job when the job's owner dies, so a reaper has nothing to do.

pub struct Reaper;

impl Reaper {
    pub fn start() -> Self {
        Reaper
    }
}
