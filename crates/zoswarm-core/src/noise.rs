//! The noise that is added to each sample of an objective.

use rand::RngExt;

use crate::draw;
use crate::random::Stream;

#[derive(Clone, Copy, Debug, Default)]
pub enum Noise {
    #[default]
    None,
    Gaussian,
    Uniform,
    Laplace,
    StudentT {
        df: f64,
    },
}

impl Noise {
    /// Returns `None` unless the degrees of freedom are positive.
    pub fn student_t(df: f64) -> Option<Self> {
        (df > 0.0).then_some(Noise::StudentT { df })
    }

    pub(crate) fn has_finite_variance(&self) -> bool {
        !matches!(self, Noise::StudentT { df, .. } if *df <= 2.0)
    }

    /// Returns a draw of mean 0 and variance 1. A distribution that has no variance is drawn at scale 1.
    pub fn draw(&self, stream: &mut Stream) -> f64 {
        match *self {
            Noise::None => 0.0,
            Noise::Gaussian => draw::normal(stream),
            Noise::Uniform => (stream.random::<f64>() - 0.5) * 12f64.sqrt(),
            Noise::Laplace => {
                let size = draw::exponential(stream) * 0.5f64.sqrt();
                if stream.random() { size } else { -size }
            }
            Noise::StudentT { df } if df > 2.0 => draw::student_t(df, stream) * ((df - 2.0) / df).sqrt(),
            Noise::StudentT { df } => draw::student_t(df, stream),
        }
    }
}
