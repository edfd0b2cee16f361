//! Which part of the search tree a walk covers.
//!
//! The tree is the same for every walk, so a node is named by the alternatives that lead to it.
//! That one idea serves work stealing, checkpoints, shards and estimates.

use crate::runtime::mix;
use crate::search::rng::Rng;

/// One decision on the way to a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Leg {
    /// The alternative that is taken.
    pub(crate) taken: u32,
    /// Those after it and before this one are to be explored too.
    pub(crate) end: u32,
    /// How many there are. It shows whether a walk has come to the same decision.
    pub(crate) width: u32,
}

/// A run of leaves that follow one another: all from a node on, as far as its legs allow. The
/// default is the whole tree. Portions that do not overlap compare as their leaves do.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Portion(pub(crate) Vec<Leg>);

/// One of `count` disjoint shares of a search, numbered from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Share {
    pub(crate) index: u32,
    pub(crate) count: u32,
}

/// A share of an exhaustive search. It is made of subtrees, which are dealt out by a hash.
///
/// A subtree starts where the widths of the decisions on the way multiply to `2^cut`. A decision that
/// takes its default does not count: it closes nothing, since a revisit can take it back, and so it
/// may well lead to most of the tree.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hand {
    pub(crate) share: Share,
    pub(crate) cut: u32,
}

/// A decision on the present path.
#[derive(Clone, Copy, Debug)]
struct Node {
    width: u32,
    /// The product of the widths down to it, and of those where the default was not taken.
    weight: f64,
    rarity: f64,
    /// A hash of the path to the alternative taken.
    path: u64,
}

const ROOT: Node = Node {
    width: 1,
    weight: 1.0,
    rarity: 1.0,
    path: 0,
};

#[derive(Debug, Default)]
pub(crate) struct Steering {
    /// The legs that are still to be followed, the last first.
    guide: Vec<Leg>,
    hand: Option<Hand>,
    /// If set, one alternative is drawn at each decision.
    dice: Option<Rng>,
    trail: Vec<Node>,
    /// Whether a decision was not the one that the guide knew.
    pub(super) lost: bool,
    /// Whether it has come to the start of a subtree.
    pub(super) has_cut: bool,
}

impl Steering {
    pub(crate) fn along(portion: &Portion, hand: Option<Hand>) -> Self {
        Self {
            guide: portion.0.iter().rev().copied().collect(),
            hand,
            ..Self::default()
        }
    }

    pub(super) fn at_random(dice: Rng) -> Self {
        Self {
            dice: Some(dice),
            ..Self::default()
        }
    }

    #[inline]
    pub(super) fn is_guiding(&self) -> bool {
        !self.guide.is_empty()
    }

    #[inline]
    fn keeps_trail(&self) -> bool {
        self.hand.is_some() || self.dice.is_some()
    }

    /// The alternatives to explore at a new decision with `depth` others above it.
    #[inline]
    pub(super) fn enter(&mut self, depth: usize, width: u32) -> (u32, u32) {
        if self.keeps_trail() {
            self.trail.truncate(depth);
            let weight = self.weight() * f64::from(width);
            self.trail.push(Node {
                width,
                weight,
                ..ROOT
            });
        }
        if let Some(leg) = self.guide.pop() {
            self.lost |= leg.width != width;
            return (leg.taken.min(width), leg.end.min(width));
        }
        match &mut self.dice {
            Some(dice) if width > 0 => {
                let drawn = dice.below(width);
                (drawn, drawn + 1)
            }
            _ => (0, width),
        }
    }

    /// Takes an alternative of the decision at `depth`, and says whether this walk owns any of it.
    #[inline]
    pub(super) fn take(&mut self, depth: usize, alternative: u32) -> bool {
        let Some(hand) = self.hand else {
            return true;
        };
        self.trail.truncate(depth + 1);
        let parent = depth.checked_sub(1).map_or(ROOT, |above| self.trail[above]);
        let node = &mut self.trail[depth];
        node.path = mix(parent.path, alternative.into());
        node.rarity = parent.rarity * f64::from(if alternative == 0 { 1 } else { node.width });
        let starts_subtree = hand.is_below_cut(*node) && !hand.is_below_cut(parent);
        self.has_cut |= starts_subtree;
        !starts_subtree || hand.owns(*node)
    }

    /// Whether this walk owns the present leaf. Every shard runs those above the cut.
    #[inline]
    pub(super) fn owns_leaf(&self) -> bool {
        let leaf = *self.trail.last().unwrap_or(&ROOT);
        (self.hand).is_none_or(|hand| hand.is_below_cut(leaf) || hand.owns(leaf))
    }

    /// How many nodes the present one stands for, if it was reached at random.
    pub(super) fn weight(&self) -> f64 {
        self.trail.last().unwrap_or(&ROOT).weight
    }
}

impl Hand {
    fn is_below_cut(self, node: Node) -> bool {
        node.rarity >= (1_u64 << self.cut.min(63)) as f64
    }

    fn owns(self, node: Node) -> bool {
        node.path % u64::from(self.share.count) == u64::from(self.share.index)
    }
}
