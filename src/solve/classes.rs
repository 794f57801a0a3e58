//! Classes of directions: a union-find whose links carry an angle.
//!
//! Parallel, orthogonal and diagonal relations tie lines into classes that turn as one. Counting angles in whole
//! eighths of a turn settles their redundancy and conflict exactly, and leaves one unknown a class.

/// Undirected lines coincide after four eighths of a turn.
const HALF_TURN: u8 = 4;

#[derive(Clone, Debug, Default)]
pub struct Classes {
    /// For each member, the root of its class and the eighths of a turn from the root to it.
    places: Vec<(usize, u8)>,
    /// For each root, its class.
    members: Vec<Vec<usize>>,
}

impl Classes {
    /// Adds a member in a class of its own. Members are numbered in the order added.
    pub fn push(&mut self) {
        let member = self.places.len();
        self.places.push((member, 0));
        self.members.push(vec![member]);
    }

    /// The eighths of a turn from `a` to `b`, if they are of one class.
    pub fn between(&self, a: usize, b: usize) -> Option<u8> {
        let ((root_a, to_a), (root_b, to_b)) = (self.places[a], self.places[b]);
        (root_a == root_b).then_some((HALF_TURN + to_b - to_a) % HALF_TURN)
    }

    /// Unites two classes so that `b` is `eighths` from `a`. Does nothing to members of one class.
    pub fn unite(&mut self, a: usize, b: usize, eighths: u8) {
        let ((root_a, to_a), (root_b, to_b)) = (self.places[a], self.places[b]);
        if root_a == root_b {
            return;
        }
        if self.members[root_a].len() < self.members[root_b].len() {
            return self.unite(b, a, (HALF_TURN - eighths) % HALF_TURN);
        }
        let shift = HALF_TURN + to_a + eighths - to_b;
        for member in std::mem::take(&mut self.members[root_b]) {
            self.places[member] = (root_a, (self.places[member].1 + shift) % HALF_TURN);
            self.members[root_a].push(member);
        }
    }

    /// The members of each class, its root first.
    pub fn iter(&self) -> impl Iterator<Item = &[usize]> {
        self.members.iter().filter(|members| !members.is_empty()).map(Vec::as_slice)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn angles_add_up_across_united_classes() {
        let mut classes = Classes::default();
        (0..5).for_each(|_| classes.push());
        classes.unite(0, 1, 2);
        classes.unite(2, 3, 1);
        classes.unite(3, 4, 2);
        assert_eq!(classes.between(0, 4), None);
        classes.unite(1, 2, 2);
        assert_eq!([1, 2, 3, 4].map(|line| classes.between(0, line)), [2, 0, 1, 3].map(Some));
        assert_eq!(classes.between(4, 0), Some(1));
    }
}
