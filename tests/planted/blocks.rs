//! Small mixed-integer models, each solved by trying every value of its integers.
//!
//! All data are whole numbers, and so are the best values of the continuous variables.

use crate::expression::Source;

/// `lower <= Σ coefficient * variable <= upper`.
pub struct Row {
    pub terms: Vec<(i64, usize)>,
    pub lower: Option<i64>,
    pub upper: Option<i64>,
}

impl Row {
    pub fn at_most(terms: Vec<(i64, usize)>, limit: i64) -> Row {
        Row { terms, lower: None, upper: Some(limit) }
    }

    pub fn at_least(terms: Vec<(i64, usize)>, limit: i64) -> Row {
        Row { terms, lower: Some(limit), upper: None }
    }

    pub fn equal(terms: Vec<(i64, usize)>, value: i64) -> Row {
        Row { terms, lower: Some(value), upper: Some(value) }
    }

    fn admits(&self, point: &[i64]) -> bool {
        let value = dot(&self.terms, point);
        self.lower.is_none_or(|limit| limit <= value) && self.upper.is_none_or(|limit| value <= limit)
    }
}

pub fn dot(terms: &[(i64, usize)], point: &[i64]) -> i64 {
    terms.iter().map(|&(coefficient, j)| coefficient * point[j]).sum()
}

/// Appends to the integers the best values of the continuous variables, if any are feasible.
type Completion = Box<dyn Fn(&mut Vec<i64>)>;

/// A minimisation. The integers come first.
#[derive(Default)]
pub struct Block {
    pub bounds: Vec<(i64, i64)>,
    pub integers: usize,
    pub rows: Vec<Row>,
    pub costs: Vec<(i64, usize)>,
    /// Products of two integers in the objective.
    pub products: Vec<(i64, usize, usize)>,
    completion: Option<Completion>,
}

fn number(source: &mut Source, least: i32, most: i32) -> i64 {
    source.between(least, most).into()
}

/// A term for each of these variables.
fn terms(source: &mut Source, variables: impl IntoIterator<Item = usize>, least: i32, most: i32) -> Vec<(i64, usize)> {
    variables.into_iter().map(|j| (number(source, least, most), j)).collect()
}

/// A few different ones of the first `count` variables.
fn some(source: &mut Source, count: usize, least: i32, most: i32) -> Vec<usize> {
    let mut all: Vec<usize> = (0..count).collect();
    all.sort_by_cached_key(|_| source.between(0, 1000));
    all.truncate(source.between(least, most) as usize);
    all
}

impl Block {
    /// A block of the kind that this turn has, with some feasible point.
    pub fn new(turn: u64, source: &mut Source) -> (Block, Vec<Vec<i64>>) {
        let kinds = [knapsack, packing, general, fixed_charge, lot_sizing, big_m, soft_rows, pairs, assignment];
        loop {
            let mut block = kinds[turn as usize % kinds.len()](source);
            if source.one_in(3) {
                for _ in 0..source.between(2, 6) {
                    let [i, j] = [(); 2].map(|()| source.between(0, block.integers as i32 - 1) as usize);
                    block.products.push((number(source, -9, 9), i, j));
                }
            }
            let points = block.feasible_points();
            if !points.is_empty() {
                return (block, points);
            }
        }
    }

    /// Binaries with a product for each two, and perhaps a count, a knapsack and a choice, with its feasible points.
    pub fn dense(source: &mut Source) -> (Block, Vec<Vec<i64>>) {
        let count = 13;
        let mut block = Block { costs: terms(source, 0..count, -30, 30), ..Block::binaries(count) };
        let (step, least) = (source.pick(&[1, 1, 2, 6]), source.pick(&[-20, 0]));
        block.costs.iter_mut().for_each(|cost| cost.0 *= step);
        for (i, j) in (0..count).flat_map(|i| (0..i).map(move |j| (i, j))) {
            block.products.push((step * number(source, least, 20), i, j));
        }
        let rows = [
            Row::equal((0..count).map(|j| (1, j)).collect(), 6),
            Row::at_least(terms(source, 0..count, 1, 9), 20),
            Row { terms: vec![(1, 0), (1, 1), (-1, 2)], lower: Some(0), upper: Some(1) },
        ];
        block.rows.extend(rows.into_iter().filter(|_| source.one_in(2)));
        let points = block.feasible_points();
        if points.is_empty() { Block::dense(source) } else { (block, points) }
    }

    fn binaries(count: usize) -> Block {
        Block { bounds: vec![(0, 1); count], integers: count, ..Block::default() }
    }

    pub fn cost(&self, point: &[i64]) -> i64 {
        dot(&self.costs, point) + self.products.iter().map(|&(weight, i, j)| weight * point[i] * point[j]).sum::<i64>()
    }

    /// The best point for each feasible choice of the integers, cheapest first.
    fn feasible_points(&self) -> Vec<Vec<i64>> {
        let mut points = vec![Vec::new()];
        for &(least, most) in &self.bounds[..self.integers] {
            let extended =
                |point: &Vec<i64>| (least..=most).map(|value| [&point[..], &[value]].concat()).collect::<Vec<_>>();
            points = points.iter().flat_map(extended).collect();
        }
        points.retain_mut(|point| {
            self.completion.iter().for_each(|complete| complete(point));
            let bounded = self.bounds.iter().zip(&*point).all(|(&(least, most), value)| (least..=most).contains(value));
            bounded && self.rows.iter().all(|row| row.admits(point))
        });
        points.sort_by_cached_key(|point| self.cost(point));
        points
    }
}

/// Knapsacks with profits close to the weights, some with items that are complemented.
fn knapsack(source: &mut Source) -> Block {
    let count = source.between(7, 11) as usize;
    let mut block = Block::binaries(count);
    for _ in 0..source.between(1, 3) {
        let mut weights = terms(source, 0..count, 3, 40);
        weights.iter_mut().filter(|_| source.one_in(8)).for_each(|term| term.0 = -term.0);
        let capacity = weights.iter().map(|term| term.0).sum::<i64>() * number(source, 3, 6) / 10;
        block.costs = weights.iter().map(|&(weight, j)| (-weight - number(source, 0, 9), j)).collect();
        block.rows.push(Row::at_most(weights, capacity));
    }
    block
}

/// Set packing, with a few rows of covering and partitioning and a few implications.
fn packing(source: &mut Source) -> Block {
    let count = source.between(7, 11) as usize;
    let mut block = Block { costs: terms(source, 0..count, -20, -8), ..Block::binaries(count) };
    for _ in 0..count + 4 {
        let most = source.pick(&[2, 2, 4]);
        let mut set: Vec<(i64, usize)> = some(source, count, 2, most).into_iter().map(|j| (1, j)).collect();
        block.rows.push(match source.between(0, 11) {
            0 => Row::at_least(set, 1),
            1 => Row::equal(set, 1),
            2 => {
                set[0].0 = -1;
                Row::at_most(set, 0)
            }
            _ => Row::at_most(set, 1),
        });
    }
    block
}

/// General integers, also negative ones, in rows of both signs through or near one point.
fn general(source: &mut Source) -> Block {
    let count = source.between(3, 4) as usize;
    let starts = terms(source, 0..count, -4, 2);
    let bounds: Vec<_> = starts.iter().map(|&(least, _)| (least, least + number(source, 2, 7))).collect();
    let inside: Vec<i64> = bounds.iter().map(|&(least, most)| number(source, least as i32, most as i32)).collect();
    let mut block = Block { bounds, integers: count, costs: terms(source, 0..count, -15, 15), ..Block::default() };
    for _ in 0..source.between(2, 4) {
        let (variables, common) = (some(source, count, 2, 4), source.pick(&[1, 1, 2, 6]));
        let row: Vec<_> = terms(source, variables, -12, 12).into_iter().map(|(a, j)| (common * a, j)).collect();
        let (value, slack) = (dot(&row, &inside), number(source, 0, 9));
        block.rows.push(match source.between(0, 5) {
            0 => Row::equal(row, value),
            1 => Row { terms: row, lower: Some(value - slack), upper: Some(value + 7) },
            2 | 3 => Row::at_least(row, value - slack),
            _ => Row::at_most(row, value + slack),
        });
    }
    block
}

/// Arcs with a capacity, a charge for opening and a price for flow, which together meet one demand.
fn fixed_charge(source: &mut Source) -> Block {
    let count = source.between(4, 8) as usize;
    let (capacities, mut prices) = (terms(source, 0..count, 4, 30), terms(source, count..2 * count, 1, 6));
    prices.sort_unstable_by_key(|term| term.0);
    let demand = capacities.iter().map(|term| term.0).sum::<i64>() * number(source, 3, 7) / 10;
    let mut block =
        Block { costs: [terms(source, 0..count, 10, 60), prices.clone()].concat(), ..Block::binaries(count) };
    for &(capacity, j) in &capacities {
        block.bounds.push((0, source.pick(&[capacity, 1000])));
        block.rows.push(Row::at_most(vec![(1, count + j), (-capacity, j)], 0));
    }
    let flows = (count..2 * count).map(|j| (1, j)).collect();
    block.rows.push(source.pick(&[Row::equal, Row::at_least])(flows, demand));
    block.completion = Some(Box::new(move |point| {
        point.resize(2 * count, 0);
        prices.iter().fold(demand, |left, &(_, j)| {
            point[j] = left.min(capacities[j - count].0 * point[j - count]);
            left - point[j]
        });
    }));
    block
}

/// Production with set-up costs and stock: a flow along a path. A demand is best met from the latest set-up.
fn lot_sizing(source: &mut Source) -> Block {
    let count = source.between(4, 8) as usize;
    let demands: Vec<i64> = (0..count).map(|_| number(source, 1, 20)).collect();
    let (total, made, kept) = (demands.iter().sum(), count, 2 * count);
    let costs = [terms(source, 0..count, 20, 70), terms(source, kept..kept + count, 1, 3)].concat();
    let mut block = Block { costs, ..Block::binaries(count) };
    block.bounds.resize(3 * count, (0, total));
    for (t, &demand) in demands.iter().enumerate() {
        let before = t.checked_sub(1).map(|earlier| (1, kept + earlier));
        block.rows.push(Row::equal([(1, made + t), (-1, kept + t)].into_iter().chain(before).collect(), demand));
        block.rows.push(Row::at_most(vec![(1, made + t), (-source.pick(&[total, 1000]), t)], 0));
    }
    block.completion = Some(Box::new(move |point| {
        point.resize(3 * count, 0);
        (0..count).rev().fold(0, |later, t| {
            (point[kept + t], point[made + t]) = (later, (later + demands[t]) * point[t]);
            later + demands[t] - point[made + t]
        });
    }));
    block
}

/// Prizes for putting two continuous variables within windows, each switched by a large constant.
fn big_m(source: &mut Source) -> Block {
    let (count, large) = (source.between(6, 10) as usize, source.pick(&[100, 1000, 1_000_000]));
    let slopes = terms(source, count..count + 2, -2, 2);
    let mut block =
        Block { costs: [terms(source, 0..count, -30, -5), slopes.clone()].concat(), ..Block::binaries(count) };
    block.bounds.extend([(0, 50); 2]);
    let windows: Vec<_> =
        terms(source, 0..count, 0, 35).iter().map(|&(from, j)| (j, from, from + number(source, 0, 15))).collect();
    for &(j, from, to) in &windows {
        block.rows.push(Row::at_least(vec![(1, count + j % 2), (-large, j)], from - large));
        block.rows.push(Row::at_most(vec![(1, count + j % 2), (large, j)], to + large));
    }
    block.completion = Some(Box::new(move |point| {
        for (side, (slope, _)) in slopes.iter().enumerate() {
            let open = windows.iter().filter(|window| window.0 % 2 == side && point[window.0] == 1);
            let (from, to) = open.fold((0, 50), |(from, to), window| (window.1.max(from), window.2.min(to)));
            point.push(if *slope > 0 { from } else { to });
        }
    }));
    block
}

/// General integers in rows that may be exceeded at a price: the shape of mixed-integer rounding.
fn soft_rows(source: &mut Source) -> Block {
    let (count, soft) = (4, source.between(1, 3) as usize);
    let costs = [terms(source, 0..count, -25, -5), terms(source, count..count + soft, 1, 4)].concat();
    let mut block =
        Block { bounds: vec![(0, number(source, 2, 5)); count], integers: count, costs, ..Block::default() };
    let rows: Vec<_> = (0..soft).map(|_| (terms(source, 0..count, -3, 17), number(source, 10, 70))).collect();
    for (j, (row, limit)) in (count..).zip(&rows) {
        block.bounds.push((0, source.pick(&[5, 1000])));
        block.rows.push(Row::at_most([&row[..], &[(-1, j)]].concat(), *limit));
    }
    block.completion = Some(Box::new(move |point| {
        for (row, limit) in &rows {
            point.push((dot(row, point) - limit).max(0));
        }
    }));
    block
}

/// A maximum cut or the like: products of most pairs of some integers that have two or three values.
fn pairs(source: &mut Source) -> Block {
    let count = source.between(5, 7) as usize;
    let bounds = (0..count).map(|_| source.pick(&[(0, 1), (0, 1), (0, 1), (2, 3), (-1, 0), (-1, 1)])).collect();
    let mut block = Block { bounds, integers: count, ..Block::default() };
    for (i, j) in (0..count).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let weight = number(source, -3, 9);
        block.products.push((2 * weight, i, j));
        let across = |k: usize| -weight * (block.bounds[k].0 + block.bounds[k].1);
        block.costs.extend([(across(j), i), (across(i), j)]);
    }
    block
}

/// Jobs that each go to one of three machines of limited capacity, with costs between pairs of them.
fn assignment(source: &mut Source) -> Block {
    let count = 12;
    let mut block = Block { costs: terms(source, 0..count, 1, 20), ..Block::binaries(count) };
    for job in 0..4 {
        block.rows.push(Row::equal((0..3).map(|machine| (1, 3 * job + machine)).collect(), 1));
    }
    for machine in 0..3 {
        block.rows.push(Row::at_most(terms(source, (machine..count).step_by(3), 4, 12), number(source, 10, 20)));
    }
    if source.one_in(2) {
        block.products =
            (0..3).flat_map(|i| (3..6).map(move |j| (i, j))).map(|(i, j)| (number(source, 0, 15), i, j)).collect();
    }
    block
}
