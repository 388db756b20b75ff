//! A vectorized black box takes the points of many agents in one call.
//!
//! An agent steps until it needs values that it does not have, and leaves their points here. The engine has the points
//! of all agents evaluated together, and lets each step again from the start of its round. A step depends on nothing but
//! the agent's record, its inbox and the answers, so it asks for the same points again, and has the bits of a plain step.

use crate::objective::SampleError;

/// Each attempt repeats the work of those before it. After this many, an agent asks for its further points directly.
const MOST_ATTEMPTS: usize = 100;

/// These are the points that one agent has asked for in one round, with the answers to the first of them.
#[derive(Default)]
pub struct Questions {
    points: Vec<f64>,
    asked: usize,
    answers: Vec<Result<f64, SampleError>>,
    /// The present attempt at the step has come to this answer.
    next: usize,
    attempts: usize,
}

impl Questions {
    pub fn clear(&mut self) {
        self.points.clear();
        self.answers.clear();
        self.asked = 0;
        self.attempts = 0;
        self.next = 0;
    }

    /// Returns how many points have no answer yet. While any has none, the agent's step is of no use.
    pub fn open(&self) -> usize {
        self.asked - self.answers.len()
    }

    /// Returns those points, one after another.
    pub fn open_points(&self, dimension: usize) -> &[f64] {
        &self.points[self.answers.len() * dimension..]
    }

    /// Takes an answer for each of them, and gets ready for the next attempt.
    pub fn answer(&mut self, answers: &mut impl Iterator<Item = Result<f64, SampleError>>) {
        self.answers.extend(answers.take(self.open()));
        self.attempts += 1;
        self.next = 0;
    }

    /// Returns the answer at `point`, or else notes the question and returns 0. It returns `None` if it takes no more.
    pub(super) fn ask(&mut self, point: &[f64]) -> Option<Result<f64, SampleError>> {
        // After a sample that failed, an agent passes over the others that it had asked for with that one.
        while let Some(answer) = self.answers.get(self.next) {
            let asked = &self.points[self.next * point.len()..][..point.len()];
            self.next += 1;
            if asked.iter().zip(point).all(|(a, b)| a.to_bits() == b.to_bits()) {
                return Some(answer.clone());
            }
        }
        if self.attempts == MOST_ATTEMPTS {
            return None;
        }
        self.points.extend_from_slice(point);
        self.asked += 1;
        Some(Ok(0.0))
    }
}
