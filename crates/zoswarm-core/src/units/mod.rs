//! Converts between the user's terms and those of the search.
//!
//! The search minimises over real coordinates. The user may maximise, and may have log-scaled or integer parameters.

mod linear;
mod log_region;
mod parameter;
mod whole_numbers;

pub use linear::Linear;
pub use log_region::LogRegion;
pub use parameter::Parameter;
pub use whole_numbers::WholeNumbers;

#[derive(Clone, Debug, Default)]
pub struct Units {
    /// There is one for each coordinate, or none at all.
    pub parameters: Vec<Parameter>,
    pub maximize: bool,
    /// This is there if linear constraints stand beside parameters that are not plain.
    pub constraints: Option<WholeNumbers>,
}

impl Units {
    /// Says whether the search sees the objective just as the user wrote it.
    pub fn are_plain(&self) -> bool {
        !self.maximize && self.parameters.iter().all(Parameter::is_plain)
    }

    /// Turns the user's value of the objective into the search's, or back.
    pub fn signed(&self, value: f64) -> f64 {
        if self.maximize { -value } else { value }
    }

    pub fn to_user(&self, point: &mut [f64]) {
        if let Some(constraints) = &self.constraints {
            return constraints.round(&self.parameters, point);
        }
        for (x, parameter) in point.iter_mut().zip(&self.parameters) {
            *x = parameter.to_user(*x);
        }
    }

    pub fn in_user_units(&self, point: &[f64]) -> Vec<f64> {
        let mut point = point.to_vec();
        self.to_user(&mut point);
        point
    }

    pub fn to_search(&self, point: &[f64]) -> Vec<f64> {
        let convert = |(i, &x): (usize, &f64)| {
            self.parameters.get(i).map_or(x, |parameter| parameter.to_search(x.clamp(parameter.lower, parameter.upper)))
        };
        point.iter().enumerate().map(convert).collect()
    }

    /// Returns a point of the search, with each integer parameter at the whole number that the objective would get.
    pub(crate) fn rounded(&self, point: &[f64]) -> Vec<f64> {
        let round = |(i, &x): (usize, &f64)| match self.parameters.get(i) {
            Some(parameter) if parameter.is_integer => parameter.to_search(parameter.to_user(x)),
            _ => x,
        };
        point.iter().enumerate().map(round).collect()
    }

    pub fn names(&self) -> Vec<String> {
        self.parameters.iter().map(|parameter| parameter.name.clone()).collect()
    }
}
