//! Noise that is added to each sample of an objective.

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
    pub fn student_t(df: f64) -> Option<Self> {
        (df > 0.0).then_some(Noise::StudentT { df })
    }

    pub fn has_finite_variance(&self) -> bool {
        !matches!(self, Noise::StudentT { df, .. } if *df <= 2.0)
    }

    /// A draw of mean zero and variance one; of scale one where there is no variance.
    #[inline(always)]
    pub fn draw(&self, stream: &mut Stream) -> f64 {
        match self {
            Noise::Gaussian => draw::normal(stream),
            Noise::None => 0.0,
            Noise::Uniform | Noise::Laplace | Noise::StudentT { .. } => self.draw_other(stream),
        }
    }

    #[inline(never)]
    fn draw_other(&self, stream: &mut Stream) -> f64 {
        match self {
            Noise::None | Noise::Gaussian => 0.0,
            Noise::Uniform => (stream.random::<f64>() - 0.5) * 12f64.sqrt(),
            Noise::Laplace => {
                let size = draw::exponential(stream);
                size * if stream.random() { 0.5f64.sqrt() } else { -(0.5f64.sqrt()) }
            }
            Noise::StudentT { df } => {
                draw::student_t(*df, stream) * if *df > 2.0 { ((df - 2.0) / df).sqrt() } else { 1.0 }
            }
        }
    }
}
