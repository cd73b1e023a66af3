//! The arrays of a view, packed so that a large mesh gives a small page. `unpack.js` reads them.
//!
//! An array is its length, its least value and its step, followed by a code for each value: 0 for none, or else 1 more
//! than its number of steps. Each code is stored as its difference from the one before, which is mostly small.

use std::collections::HashMap;
use std::io::Write;

use base64::Engine;
use flate2::Compression;
use flate2::write::ZlibEncoder;

use crate::output::report::plot::extent;

#[derive(Default)]
pub struct Packed {
    bytes: Vec<u8>,
    /// Where each array starts, so that one that comes again is stored once.
    known: HashMap<Vec<u8>, usize>,
}

impl Packed {
    /// Rounds the values to so many steps between the least and the greatest. Returns where they start.
    pub fn reals(&mut self, values: &[f64], steps: u32) -> usize {
        let [low, high] = extent(values.iter().copied());
        let step = Some((high - low) / f64::from(steps)).filter(|step| step.is_normal());
        self.add(values, if low.is_finite() { low } else { 0.0 }, step.unwrap_or(1.0))
    }

    pub fn wholes(&mut self, values: impl Iterator<Item = f64>) -> usize {
        let values: Vec<f64> = values.map(f64::round).collect();
        self.add(&values, values.iter().copied().fold(0.0, f64::min), 1.0)
    }

    pub fn vectors(&mut self, vectors: &[[f64; 3]], steps: u32) -> [usize; 3] {
        [0, 1, 2].map(|axis| self.reals(&vectors.iter().map(|vector| vector[axis]).collect::<Vec<_>>(), steps))
    }

    fn add(&mut self, values: &[f64], low: f64, step: f64) -> usize {
        let mut array: Vec<u8> = [values.len() as f64, low, step].iter().flat_map(|x| x.to_le_bytes()).collect();
        let mut previous = 0;
        for value in values {
            let code = if value.is_finite() { ((value - low) / step).round() as i64 + 1 } else { 0 };
            let change = code - std::mem::replace(&mut previous, code);
            // The sign in the lowest bit, and then seven bits a byte.
            let mut rest = 2 * change.unsigned_abs() + u64::from(change < 0);
            while rest >= 128 {
                array.push(rest as u8 | 128);
                rest >>= 7;
            }
            array.push(rest as u8);
        }
        *self.known.entry(array).or_insert_with_key(|array| {
            self.bytes.extend(array);
            self.bytes.len() - array.len()
        })
    }

    pub fn text(&self) -> String {
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
        // Writing to memory does not fail.
        let deflated = encoder.write_all(&self.bytes).and_then(|()| encoder.finish()).unwrap_or_default();
        base64::engine::general_purpose::STANDARD.encode(deflated)
    }
}

#[test]
fn an_array_is_stored_once_as_differences_of_steps() {
    let mut packed = Packed::default();
    let values = [2.0, 2.5, f64::NAN, 102.0];
    assert_eq!([packed.reals(&values, 200), packed.reals(&values, 200)], [0, 0]);
    let head: Vec<u8> = [4.0f64, 2.0, 0.5].iter().flat_map(|x| x.to_le_bytes()).collect();
    // The codes 1, 2, 0 and 201; twice 201 is 18 + 3 * 128.
    assert_eq!(packed.bytes, [&head[..], &[2, 2, 5, 128 + 18, 3]].concat());
}
