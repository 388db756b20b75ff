//! A parameter is a coordinate with a name, a range and a scale.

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

    pub(super) fn unrounded(&self, coordinate: f64) -> f64 {
        if self.is_log { libm::exp(coordinate) } else { coordinate }
    }

    pub(crate) fn to_user(&self, coordinate: f64) -> f64 {
        let value = self.unrounded(coordinate);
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
