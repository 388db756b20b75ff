//! Spare buffers, so that projections and formulas stop allocating after their first call.

#[derive(Default)]
pub struct Scratch {
    spare: Vec<Vec<f64>>,
    uncleared: Vec<f64>,
}

impl Scratch {
    /// Lends `len` zeros to `work`.
    pub fn with<T>(&mut self, len: usize, work: impl FnOnce(&mut Vec<f64>, &mut Scratch) -> T) -> T {
        let mut buffer = self.spare.pop().unwrap_or_default();
        buffer.clear();
        buffer.resize(len, 0.0);
        let result = work(&mut buffer, self);
        self.spare.push(buffer);
        result
    }

    /// Room for `len` numbers, which holds whatever was left there.
    #[inline(always)]
    pub fn uncleared(&mut self, len: usize) -> &mut [f64] {
        if self.uncleared.len() < len {
            self.uncleared.resize(len, 0.0);
        }
        &mut self.uncleared[..len]
    }
}
