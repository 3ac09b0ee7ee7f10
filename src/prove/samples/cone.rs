//! The linear forms that are non-negative on given vectors, by the double description method.
//!
//! With the entries to a location and the changes that its steps make as vectors, these are the inequalities that hold
//! on entry and that no step brings nearer to failing, like the sub-invariants of a Petri net.

use crate::number::Number;

/// The most vectors, and the most extreme rays at any time.
pub const VECTORS: usize = 64;
const RAYS: usize = 96;

pub type Vector = Vec<Number>;

pub fn dot(a: &[Number], b: &[Number]) -> Number {
    a.iter()
        .zip(b)
        .filter(|(coefficient, _)| !coefficient.is_zero())
        .fold(Number::ZERO, |sum, (a, b)| &sum + &(a * b))
}

/// The multiple of `form`, less one of `pivot`, that is zero on the vector. It has whole and coprime coefficients.
pub fn cancel(form: &[Number], pivot: &[Number], vector: &[Number]) -> Vector {
    let (product, excess) = (dot(form, vector), dot(pivot, vector));
    let combined: Vector = form
        .iter()
        .zip(pivot)
        .map(|(a, b)| &(a * &excess) - &(b * &product))
        .collect();
    let unit = combined
        .iter()
        .fold(Number::ZERO, |unit, coefficient| unit.gcd(coefficient));
    combined
        .iter()
        .map(|coefficient| {
            if unit.is_zero() {
                Number::ZERO
            } else {
                coefficient / &unit
            }
        })
        .collect()
}

pub fn unit(width: usize, at: usize) -> Vector {
    (0..width)
        .map(|position| Number::from(i64::from(position == at)))
        .collect()
}

/// The extreme rays of the cone, leaving out its lines. None if there are too many.
pub fn rays(width: usize, vectors: &[Vector]) -> Vec<Vector> {
    let mut lines: Vec<Vector> = (0..width).map(|at| unit(width, at)).collect();
    // Each ray has a bit for every vector on which it is zero.
    let mut rays: Vec<(Vector, u64)> = Vec::new();
    for (index, vector) in vectors.iter().take(VECTORS).enumerate() {
        let bit = 1 << index;
        if let Some(at) = lines.iter().position(|line| !dot(line, vector).is_zero()) {
            let mut pivot = lines.remove(at);
            if dot(&pivot, vector).is_negative() {
                pivot
                    .iter_mut()
                    .for_each(|coefficient| *coefficient = -&*coefficient);
            }
            lines
                .iter_mut()
                .for_each(|line| *line = cancel(line, &pivot, vector));
            rays.iter_mut()
                .for_each(|ray| *ray = (cancel(&ray.0, &pivot, vector), ray.1 | bit));
            rays.push((pivot, bit - 1));
            continue;
        }
        let values: Vec<Number> = rays.iter().map(|(ray, _)| dot(ray, vector)).collect();
        let side = |keep: fn(&Number) -> bool| {
            rays.iter()
                .zip(&values)
                .filter(move |(_, value)| keep(value))
                .map(|(ray, _)| ray)
        };
        let mut next: Vec<(Vector, u64)> = side(Number::is_positive).cloned().collect();
        next.extend(side(Number::is_zero).map(|(ray, tight)| (ray.clone(), tight | bit)));
        for (inside, outside) in
            side(Number::is_positive).flat_map(|a| side(Number::is_negative).map(move |b| (a, b)))
        {
            let common = inside.1 & outside.1;
            if rays
                .iter()
                .filter(|(_, tight)| tight & common == common)
                .count()
                == 2
            {
                next.push((cancel(&outside.0, &inside.0, vector), common | bit));
            }
        }
        if next.len() > RAYS {
            return Vec::new();
        }
        rays = next;
    }
    rays.into_iter().map(|(ray, _)| ray).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tokens_that_can_be_lost_stay_below_their_first_number() {
        // Over a constant and two places: two tokens start in the first, move to the second, and are lost there.
        let vector = |numbers: [i64; 3]| numbers.map(Number::from).to_vec();
        let found = rays(
            3,
            &[vector([1, 2, 0]), vector([0, -1, 1]), vector([0, 0, -1])],
        );
        assert!(found.contains(&vector([2, -1, -1])) && found.contains(&vector([2, -1, 0])));
        assert_eq!(found.len(), 3);
    }
}
