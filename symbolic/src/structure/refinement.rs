//! Guesses permutations by individualisation and colour refinement (McKay and Piperno, 2014), without backtracking.
//!
//! Nothing rests on this file: a guess counts only once [`Permutation::checked`] has proven it.

use super::normal::{Atom, Normal, Signed, Term};
use super::permutations::{Permutation, orbit};
use crate::function::Parity;
use crate::model::Formulation;
use crate::order::Order;
use crate::presolve::form::{Budget, is_positive};
use crate::rational::Abs;
use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

/// The links that may be visited in all. It is about a tenth of a second's work.
const WORK: usize = 30_000_000;
/// What checking a guess costs for each link.
const CHECK_WORK: usize = 10;

fn label(thing: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    thing.hash(&mut hasher);
    hasher.finish()
}

fn mix(word: u64) -> u64 {
    let word = (word ^ word >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    word ^ word >> 29
}

/// The problem as coloured vertices, one for each signed variable, polynomial and atom, in that order.
struct Picture {
    colours: Vec<u64>,
    /// A label, a vertex, and two others in no order.
    links: Vec<(u64, u32, [u32; 2])>,
    budget: Budget,
}

impl Picture {
    fn new(problem: &Formulation, normal: &Normal, needed: &[bool]) -> Picture {
        let polys = normal.limits.len() as u32;
        let atoms = polys + 2 * needed.len() as u32;
        let (mut colours, mut links) = (vec![0; atoms as usize + 2 * normal.atoms.all.len()], Vec::new());
        let mut paint =
            |vertex: u32, with: u64| colours[vertex as usize] = mix(with).wrapping_add(colours[vertex as usize]);
        let (mut read, mut is_used) = (vec![false; normal.atoms.all.len()], vec![false; problem.variables.len()]);
        for (poly, terms) in
            (polys..).step_by(2).zip(&normal.polys.all).zip(needed).filter(|pair| *pair.1).map(|pair| pair.0)
        {
            for ((term, coefficient), side) in terms.iter().flat_map(|term| [(term, 0), (term, 1)]) {
                let (size, sign) = (label(coefficient.clone().abs()), u32::from(!is_positive(coefficient)) ^ side);
                let mut link = |kind: u64, tails: [u32; 2]| links.push((size ^ kind, poly + side, tails));
                match *term {
                    Term::One => paint(poly + side, size ^ u64::from(sign)),
                    Term::Linear(j) => {
                        is_used[j as usize] = true;
                        link(2, [2 * j + sign; 2]);
                    }
                    Term::Pair(i, j) => {
                        (is_used[i as usize], is_used[j as usize]) = (true, true);
                        (0..2).for_each(|flip| link(3, [2 * i + flip, 2 * j + (sign ^ flip)]));
                    }
                    Term::Atom(atom) => {
                        read[atom as usize] = true;
                        link(4, [atoms + 2 * atom + sign; 2]);
                    }
                }
            }
        }
        for (vertex, atom) in
            (atoms..).step_by(2).zip(&normal.atoms.all).zip(read).filter(|pair| pair.1).map(|pair| pair.0)
        {
            // Each operand, its label, and whether the atom ignores its sign or follows it.
            let operands: Vec<(Signed, u64, Parity)> = match atom {
                Atom::Product(factors) => {
                    let is_alone = factors.iter().filter(|factor| factor.1 % 2 != 0).count() == 1;
                    let parity = |k: i32| if k % 2 != 0 && is_alone { Parity::Odd } else { Parity::Even };
                    factors.iter().map(|&(base, k)| (base, label(k), parity(k))).collect()
                }
                Atom::Largest(operands) => operands.iter().map(|&operand| (operand, 5, Parity::Neither)).collect(),
                Atom::Other(node, operands) => {
                    paint(vertex, label(node));
                    paint(vertex + 1, label(node));
                    operands.iter().zip(6..).map(|(&operand, place)| (operand, mix(place), atom.parity())).collect()
                }
            };
            let is_odd = atom.parity() == Parity::Odd
                || matches!(atom, Atom::Product(factors) if factors.iter().any(|f| f.1 % 2 != 0));
            for ((operand, label, parity), side) in
                operands.into_iter().flat_map(|operand| [(operand, 0), (operand, 1)])
            {
                let signs = match parity {
                    Parity::Even => [0, 1],
                    Parity::Odd => [side; 2],
                    Parity::Neither => [0; 2],
                };
                let label = label.wrapping_add(u64::from(side == 1 && !is_odd));
                links.push((label, vertex + side, signs.map(|sign| polys + (operand ^ sign))));
            }
        }
        paint(polys + normal.objective, 11);
        normal.constraints.iter().for_each(|&poly| paint(polys + poly, 12));
        normal.guards.iter().for_each(|&poly| (0..2).for_each(|side| paint(polys + poly + side, 13)));
        for (signed, limit) in (0..).zip(&normal.limits) {
            let j = signed as usize / 2;
            paint(signed, label((limit, problem.variables[j].integer, (!is_used[j]).then_some(signed))));
            links.push((14, signed, [signed ^ 1; 2]));
        }
        Picture { colours, links, budget: Budget(WORK) }
    }

    /// Recolours each vertex by its links until no class splits.
    fn refine(&mut self, mut colours: Vec<u64>) -> Option<Vec<u64>> {
        let (mut classes, mut sorted) = (0, Vec::new());
        loop {
            self.budget.spend(self.links.len() + 3 * colours.len()).then_some(())?;
            let mut next: Vec<u64> = colours.iter().map(|&colour| mix(!colour)).collect();
            for &(label, head, tails) in &self.links {
                let around = colours[tails[0] as usize].wrapping_add(colours[tails[1] as usize]);
                let link = mix(mix(label ^ colours[head as usize]).wrapping_add(around));
                next[head as usize] = next[head as usize].wrapping_add(link);
                tails
                    .iter()
                    .for_each(|&tail| next[tail as usize] = next[tail as usize].wrapping_add(link.rotate_left(21)));
            }
            colours = next.into_iter().map(mix).collect();
            colours.clone_into(&mut sorted);
            sorted.order();
            sorted.dedup();
            if sorted.len() <= std::mem::replace(&mut classes, sorted.len()) {
                return Some(colours);
            }
        }
    }

    fn single_out(&mut self, colours: &[u64], signed: Signed) -> Option<Vec<u64>> {
        let mut colours = colours.to_vec();
        colours[signed as usize] = mix(colours[signed as usize] ^ 15);
        self.refine(colours)
    }
}

/// The signed variables of each colour.
fn classes(colours: &[u64], count: usize) -> HashMap<u64, Vec<Signed>> {
    let mut classes: HashMap<u64, Vec<Signed>> = HashMap::new();
    (0..).zip(&colours[..count]).for_each(|(signed, &colour)| classes.entry(colour).or_default().push(signed));
    classes
}

/// A map from each variable to one of its colour in the other colouring, which fixes what it can. It is the only
/// choice if the second result is true.
fn matching(own: &[u64], other: &[u64], count: usize) -> Option<(Vec<Signed>, bool)> {
    let (classes, mut is_forced) = (classes(other, count), true);
    let mut image = |signed: Signed| {
        let class = classes.get(&own[signed as usize])?;
        is_forced &= class.len() == 1 || own[signed as usize] == other[signed as usize];
        Some(if own[signed as usize] == other[signed as usize] { signed } else { class[0] })
    };
    let images = (0..count as u32).step_by(2).map(&mut image).collect::<Option<_>>()?;
    Some((images, is_forced))
}

/// Some variables, and symmetries that move each in turn while they fix the earlier ones.
pub(super) fn search(problem: &Formulation, normal: &Normal) -> (Vec<Signed>, Vec<Permutation>) {
    let (needed, count) = (normal.needed(), normal.limits.len());
    let mut picture = Picture::new(problem, normal, &needed);
    let (mut path, mut leaders, mut maps) =
        (Vec::from_iter(picture.refine(picture.colours.clone())), Vec::new(), Vec::new());
    // Half of the work is kept for finding maps.
    while let Some(colours) = path.last().filter(|_| picture.budget.0 > WORK / 2) {
        let classes = classes(colours, count);
        let Some(leader) = (0..count as u32).step_by(2).find(|&signed| classes[&colours[signed as usize]].len() > 1)
        else {
            break;
        };
        let Some(next) = picture.single_out(colours, leader) else { break };
        leaders.push(leader);
        path.push(next);
    }
    for (level, &leader) in leaders.iter().enumerate().rev() {
        let mut reached = vec![leader];
        for rival in classes(&path[level], count).remove(&path[level][leader as usize]).unwrap_or_default() {
            if reached.contains(&rival) {
                continue;
            }
            let mut other = picture.single_out(&path[level], rival);
            for (depth, own) in path.iter().enumerate().skip(level + 1) {
                let Some((colours, (images, is_forced))) =
                    other.as_ref().and_then(|other| Some((other, matching(own, other, count)?)))
                else {
                    break;
                };
                let is_worth_a_check = is_forced && picture.budget.spend(CHECK_WORK * picture.links.len());
                if let Some(map) =
                    is_worth_a_check.then(|| Permutation::checked(problem, normal, &needed, images)).flatten()
                {
                    maps.push(map);
                    reached = orbit(leader, &Vec::from_iter(&maps), |map, member| Some(map.of_variable(member)))
                        .unwrap_or_default();
                    break;
                }
                let Some(&next) = leaders.get(depth) else { break };
                let alike = (0..count as u32).filter(|&signed| colours[signed as usize] == own[next as usize]);
                let choice = alike.min_by_key(|&signed| (signed != next, signed & 1));
                other = choice.and_then(|choice| picture.single_out(colours, choice));
            }
        }
    }
    (leaders, maps)
}
