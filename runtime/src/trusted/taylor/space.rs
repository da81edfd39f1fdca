//! The monomials of a few variables up to some degree, and the tables for multiplying them.

use verimin_symbolic::order::Order;

/// The most variables of a model. With more, a useful order has too many monomials.
pub const MOST_VARIABLES: usize = 4;
/// The highest order for each number of variables, which keeps a model to some hundreds of terms.
const MOST_ORDER: [usize; MOST_VARIABLES + 1] = [0, 100, 30, 14, 8];

/// The power of each variable in a monomial.
pub type Powers = [usize; MOST_VARIABLES];

/// One monomial of a [`Space`].
pub struct Monomial {
    pub powers: Powers,
    pub degree: usize,
    /// The place of a divisor whose degree is lower by 1. The monomial 1 has its own place.
    pub lower: usize,
    /// The powers as digits, so that the key of a product is the sum of the keys.
    key: usize,
}

pub struct Space {
    pub variables: usize,
    pub order: usize,
    /// By rising degree. First comes 1, and then, unless the order is 0, each variable in turn.
    pub monomials: Vec<Monomial>,
    /// By key, the place of a monomial of up to twice the order; beyond the order, that of a divisor of that degree.
    places: Vec<u32>,
}

/// The variable that loses a power when a monomial is lowered. It has the highest, so that no variable drops out
/// before it must, and a later quotient can still cancel it.
fn highest(powers: &Powers) -> usize {
    (0..MOST_VARIABLES).max_by_key(|&variable| powers[variable]).unwrap_or(0)
}

impl Space {
    /// The order that [`Space::new`] grants.
    pub fn granted(variables: usize, order: usize) -> usize {
        order.max(1).min(MOST_ORDER[variables])
    }

    /// Needs at most [`MOST_VARIABLES`].
    pub fn new(variables: usize, order: usize) -> Space {
        let order = Space::granted(variables, order);
        let base = 2 * order + 1;
        let digits = |key: usize| -> Powers { std::array::from_fn(|variable| key / base.pow(variable as u32) % base) };
        let lowered = |key: usize| key.saturating_sub(base.pow(highest(&digits(key)) as u32));
        let degree = |key: usize| digits(key).iter().sum::<usize>();
        let count = base.pow(variables as u32);
        let mut keys: Vec<usize> = (0..count).filter(|&key| degree(key) <= order).collect();
        keys.order_by_key(|&key| degree(key));
        let mut places = vec![0; count];
        keys.iter().zip(0..).for_each(|(&key, place)| places[key] = place);
        for key in (0..count).filter(|&key| degree(key) > order) {
            places[key] = places[lowered(key)];
        }
        let monomial = |&key: &usize| Monomial {
            powers: digits(key),
            degree: degree(key),
            lower: places[lowered(key)] as usize,
            key,
        };
        Space { variables, order, monomials: keys.iter().map(monomial).collect(), places }
    }

    /// The place of the product of two monomials or, if that is beyond the order, of a divisor of it.
    #[inline]
    pub fn product(&self, first: usize, second: usize) -> usize {
        self.places[self.monomials[first].key + self.monomials[second].key] as usize
    }

    /// The place of a monomial, whose degree must be within the order.
    pub fn place(&self, powers: Powers) -> usize {
        self.places[powers.iter().rev().fold(0, |key, power| key * (2 * self.order + 1) + power)] as usize
    }

    /// How many monomials have at most this degree.
    pub fn count(&self, degree: usize) -> usize {
        self.monomials.partition_point(|monomial| monomial.degree <= degree)
    }
}
