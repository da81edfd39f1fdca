//! The ranges of boxes of one size, each box at a numbered place.
//!
//! Small boxes lie side by side. A large one is cut into *pieces*, and each distinct piece is stored once. A box
//! mostly differs from its parent in a few ranges, so it then takes little more than the pieces that have changed.
//! Pieces are recognised by their content, which serves as well for boxes from another thread, a file or a rank.

use crate::trusted::arith::Iv;
use crate::trusted::unseeded::Unseeded;
use std::borrow::Cow;

/// The ranges in a piece. Fewer would share more, and need more links.
const PIECE: usize = 16;
/// The ranges from which on a box is cut up. A smaller one has too few pieces for any to stay the same.
const LARGE: usize = 128;
/// The bytes of a piece, with its count and its entry in a table that is at least a third full.
const PIECE_BYTES: usize = size_of::<Piece>() + size_of::<u32>() + 3 * size_of::<(u32, u32)>();

type Piece = [Iv; PIECE];

#[derive(Default)]
pub struct Shelf {
    /// The ranges in a box.
    size: usize,
    /// Those of each place, if boxes are small.
    ranges: Vec<Iv>,
    /// The pieces of each place, if they are large.
    links: Vec<u32>,
    pieces: Pieces,
}

#[derive(Default)]
struct Pieces {
    all: Vec<Piece>,
    /// The links to each. Those with none are `vacant`.
    counts: Vec<u32>,
    vacant: Vec<u32>,
    /// A piece with this hash. Another that has it too is just not shared.
    known: Unseeded<u32, u32>,
}

fn bits(piece: &Piece) -> impl Iterator<Item = u64> + '_ {
    piece.iter().flat_map(|range| [range.lo().to_bits(), range.hi().to_bits()])
}

fn hash(piece: &Piece) -> u32 {
    let mix = |hash: u64, word: u64| (hash.rotate_left(29) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let hash = bits(piece).fold(0, mix);
    (hash >> 32) as u32 ^ hash as u32
}

impl Pieces {
    /// A new link to a piece that is this one, bit for bit.
    fn link(&mut self, piece: &Piece) -> u32 {
        let key = hash(piece);
        let is_same = |&id: &u32| bits(&self.all[id as usize]).eq(bits(piece)) && self.counts[id as usize] < u32::MAX;
        let id = self.known.get(&key).copied().filter(is_same).unwrap_or_else(|| {
            let id = self.vacant.pop().unwrap_or_else(|| {
                self.all.push(*piece);
                self.counts.push(0);
                u32::try_from(self.all.len() - 1).expect("the pieces take less than a terabyte")
            });
            self.all[id as usize] = *piece;
            self.known.insert(key, id);
            id
        });
        self.counts[id as usize] += 1;
        id
    }

    fn unlink(&mut self, id: u32) {
        self.counts[id as usize] -= 1;
        if self.counts[id as usize] == 0 {
            let key = hash(&self.all[id as usize]);
            if self.known.get(&key) == Some(&id) {
                self.known.remove(&key);
            }
            self.vacant.push(id);
        }
    }

    /// Closes the gaps. `links` must be all that there are.
    fn compact(&mut self, links: &mut [u32]) {
        let (mut moved, mut kept) = (Vec::with_capacity(self.all.len()), 0);
        for id in 0..self.all.len() {
            moved.push(kept as u32);
            (self.all[kept], self.counts[kept]) = (self.all[id], self.counts[id]);
            kept += usize::from(self.counts[id] > 0);
        }
        links.iter_mut().chain(self.known.values_mut()).for_each(|id| *id = moved[*id as usize]);
        cut(&mut self.all, kept);
        cut(&mut self.counts, kept);
        self.vacant = Vec::new();
        self.known.shrink_to_fit();
    }
}

fn cut<T>(list: &mut Vec<T>, length: usize) {
    list.truncate(length);
    list.shrink_to_fit();
}

impl Shelf {
    /// Whether boxes of this many ranges share pieces.
    pub fn shares(size: usize) -> bool {
        size >= LARGE
    }

    /// The bytes of a box of this many ranges that shares none.
    pub fn most_bytes(size: usize) -> usize {
        if size < LARGE { size * size_of::<Iv>() } else { size.div_ceil(PIECE) * (PIECE_BYTES + size_of::<u32>()) }
    }

    /// The bytes of so many places, with the pieces that are in use or, with `vacant`, that there is storage for.
    pub fn bytes(&self, places: usize, vacant: bool) -> usize {
        let pieces = self.pieces.all.len() - if vacant { 0 } else { self.pieces.vacant.len() };
        let each = if self.size < LARGE { self.size * size_of::<Iv>() } else { self.width() * size_of::<u32>() };
        places * each + pieces * PIECE_BYTES
    }

    /// The links of a place.
    fn width(&self) -> usize {
        if self.size < LARGE { 0 } else { self.size.div_ceil(PIECE) }
    }

    /// Stores a box at a place that is free: one that was released, or the first that was never used.
    #[inline]
    pub fn put(&mut self, place: u32, ranges: &[Iv]) {
        self.size = ranges.len();
        let (place, size, width) = (place as usize, self.size, self.width());
        if size < LARGE {
            return match self.ranges.get_mut(place * size..(place + 1) * size) {
                Some(old) => old.copy_from_slice(ranges),
                None => self.ranges.extend(ranges),
            };
        }
        self.links.resize(self.links.len().max((place + 1) * width), 0);
        for (link, part) in self.links[place * width..].iter_mut().zip(ranges.chunks(PIECE)) {
            let mut piece = [Iv::ZERO; PIECE];
            piece[..part.len()].copy_from_slice(part);
            *link = self.pieces.link(&piece);
        }
    }

    /// Exactly the ranges that were put at a place.
    #[inline]
    pub fn get(&self, place: u32) -> Cow<'_, [Iv]> {
        let (place, size, width) = (place as usize, self.size, self.width());
        if size < LARGE {
            return Cow::Borrowed(&self.ranges[place * size..][..size]);
        }
        let mut ranges = Vec::with_capacity(width * PIECE);
        self.links[place * width..][..width].iter().for_each(|&id| ranges.extend(&self.pieces.all[id as usize]));
        ranges.truncate(size);
        Cow::Owned(ranges)
    }

    /// Frees a place that holds a box.
    #[inline]
    pub fn release(&mut self, place: u32) {
        let width = self.width();
        self.links[place as usize * width..][..width].iter().for_each(|&id| self.pieces.unlink(id));
    }

    /// Moves a box to a free place.
    pub fn shift(&mut self, from: u32, to: u32) {
        let (from, to, size, width) = (from as usize, to as usize, self.size, self.width());
        if size < LARGE {
            self.ranges.copy_within(from * size..(from + 1) * size, to * size);
        } else {
            self.links.copy_within(from * width..(from + 1) * width, to * width);
        }
    }

    /// Gives back all storage but that of the first places, which must be the ones that hold boxes.
    pub fn keep(&mut self, places: usize) {
        let width = self.width();
        cut(&mut self.ranges, places * self.size);
        cut(&mut self.links, places * width);
        self.pieces.compact(&mut self.links);
    }
}
