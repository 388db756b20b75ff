//! Spare buffers, so that projections and formulas stop allocating after their first call.

#[derive(Default)]
pub struct Scratch(Vec<Vec<f64>>);

impl Scratch {
    /// Lends `len` zeros to `work`.
    pub fn with<T>(&mut self, len: usize, work: impl FnOnce(&mut Vec<f64>, &mut Scratch) -> T) -> T {
        let mut buffer = self.0.pop().unwrap_or_default();
        buffer.clear();
        buffer.resize(len, 0.0);
        let result = work(&mut buffer, self);
        self.0.push(buffer);
        result
    }
}
