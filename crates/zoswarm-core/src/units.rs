//! Converts between the user's terms and those of the search.
//!
//! The search minimises over real coordinates. The user may maximise, and may have log-scaled or integer parameters.

/// One named coordinate.
#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    /// The bounds are in the user's units, and are whole if the parameter is.
    pub lower: f64,
    pub upper: f64,
    pub is_log: bool,
    pub is_integer: bool,
}

impl Parameter {
    pub fn to_search(&self, value: f64) -> f64 {
        if self.is_log { libm::log(value) } else { value }
    }

    pub(crate) fn to_user(&self, coordinate: f64) -> f64 {
        let value = if self.is_log { libm::exp(coordinate) } else { coordinate };
        // Adding 0 turns -0 into 0.
        if self.is_integer { value.round() + 0.0 } else { value }.clamp(self.lower, self.upper)
    }

    /// Returns the bounds of the coordinate. The first and the last whole number each get as much room as any other.
    pub fn search_bounds(&self) -> [f64; 2] {
        let margin = if self.is_integer { 0.5 } else { 0.0 };
        [self.lower - margin, self.upper + margin].map(|bound| self.to_search(bound))
    }

    pub fn is_plain(&self) -> bool {
        !self.is_log && !self.is_integer
    }
}

#[derive(Clone, Debug, Default)]
pub struct Units {
    /// There is one for each coordinate, or none at all.
    pub parameters: Vec<Parameter>,
    pub maximize: bool,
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
