//! Coordinates for the integer points that suit a list of linear forms, from the forms' Hermite normal form.
//!
//! A point is whole exactly when all its coordinates are. Fixing the first few forms fixes the first few coordinates,
//! so a fractional one among these is the "cut from a proof" of Dillig, Dillig and Aiken.

use super::{Work, make_primitive, nearest_quotient};
use crate::number::Number;

pub struct Lattice {
    /// Each coordinate as an integer form of the integer variables.
    pub coordinates: Vec<Vec<Number>>,
    /// The point at which one coordinate is 1 and the others are 0: the inverse of `coordinates`.
    pub basis: Vec<Vec<Number>>,
    /// How many of the coordinates the forms determine.
    pub rank: usize,
}

impl Lattice {
    pub fn new<'a>(
        integer: &[bool],
        forms: impl Iterator<Item = &'a [(usize, Number)]>,
        work: &mut Work,
    ) -> Option<Self> {
        let size = integer.len();
        work.spend(2 * size * size)?;
        let unit = |at| {
            (0..size)
                .map(|other| i64::from(other == at).into())
                .collect()
        };
        let units: Vec<Vec<Number>> = (0..size).filter(|&at| integer[at]).map(unit).collect();
        let mut lattice = Self {
            coordinates: units.clone(),
            basis: units,
            rank: 0,
        };
        // Gaussian elimination of the rational variables leaves the combinations over integer variables only.
        let mut eliminated: Vec<(usize, Vec<Number>)> = Vec::new();
        for terms in forms {
            let mut form = vec![Number::ZERO; size];
            terms
                .iter()
                .for_each(|(variable, coefficient)| form[*variable] = coefficient.clone());
            make_primitive(&mut form);
            for (variable, row) in &eliminated {
                let factor = -&form[*variable];
                if !factor.is_zero() {
                    form.iter_mut()
                        .for_each(|cell| *cell = &*cell * &row[*variable]);
                    add_multiple(&mut form, &factor, row);
                    make_primitive(&mut form);
                    work.pay_for(&form)?;
                }
            }
            match (0..size).find(|&variable| !integer[variable] && !form[variable].is_zero()) {
                Some(variable) => eliminated.push((variable, form)),
                None => lattice.adapt(&form, work)?,
            }
        }
        Some(lattice)
    }

    /// Changes the undetermined coordinates, by Euclid's algorithm, until the form depends on at most the first.
    fn adapt(&mut self, form: &[Number], work: &mut Work) -> Option<()> {
        let (coordinates, basis) = (
            &mut self.coordinates[self.rank..],
            &mut self.basis[self.rank..],
        );
        work.spend(form.len() * basis.len())?;
        let mut weights: Vec<_> = basis
            .iter()
            .map(|vector| inner_product(form, vector))
            .collect();
        loop {
            let used = (0..weights.len()).filter(|&at| !weights[at].is_zero());
            let Some(least) = used.min_by_key(|&at| weights[at].abs()) else {
                return Some(());
            };
            weights.swap(0, least);
            coordinates.swap(0, least);
            basis.swap(0, least);
            if weights[1..].iter().all(Number::is_zero) {
                self.rank += 1;
                return Some(());
            }
            let (first_coordinate, other_coordinates) = coordinates.split_first_mut()?;
            let (first_vector, other_vectors) = basis.split_first_mut()?;
            let (first, others) = weights.split_first_mut()?;
            for ((weight, coordinate), vector) in
                others.iter_mut().zip(other_coordinates).zip(other_vectors)
            {
                if !weight.is_zero() {
                    let quotient = nearest_quotient(weight, &first.abs());
                    let quotient = if first.is_negative() {
                        -&quotient
                    } else {
                        quotient
                    };
                    *weight = &*weight - &(&quotient * first);
                    add_multiple(vector, &-&quotient, first_vector);
                    add_multiple(first_coordinate, &quotient, coordinate);
                    work.pay_for(vector.iter().chain(&*first_coordinate))?;
                }
            }
        }
    }
}

pub fn inner_product(a: &[Number], b: &[Number]) -> Number {
    a.iter()
        .zip(b)
        .filter(|(a, _)| !a.is_zero())
        .fold(Number::ZERO, |sum, (a, b)| &sum + &(a * b))
}

pub fn add_multiple(sum: &mut [Number], factor: &Number, addend: &[Number]) {
    for (cell, addend) in sum
        .iter_mut()
        .zip(addend)
        .filter(|(_, addend)| !addend.is_zero())
    {
        *cell = &*cell + &(factor * addend);
    }
}
