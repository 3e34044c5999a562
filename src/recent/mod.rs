//! A map that stays within a memory budget by forgetting what has not been used for longest.

use std::{borrow::Borrow, hash::Hash};

use foldhash::HashMap;

/// The entries are kept in two maps, so that the older half can be dropped at once.
pub struct Recent<K, V, const BYTES: usize> {
    newer: HashMap<K, (V, usize)>,
    older: HashMap<K, (V, usize)>,
    /// The weight of the entries in `newer`.
    weight: usize,
}

impl<K, V, const BYTES: usize> Default for Recent<K, V, BYTES> {
    fn default() -> Self {
        Self { newer: HashMap::default(), older: HashMap::default(), weight: 0 }
    }
}

impl<K: Hash + Eq, V, const BYTES: usize> Recent<K, V, BYTES> {
    pub fn get<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        self.newer.get(key).or_else(|| self.older.get(key)).map(|(value, _)| value)
    }

    /// Returns whether it has used half of its budget, from when on it forgets entries to take new ones.
    pub fn has_filled_up(&self) -> bool {
        !self.older.is_empty()
    }

    /// The caller must not make the value much larger than it was when it was inserted.
    pub fn get_mut(&mut self, key: &K) -> Option<&mut V> {
        self.newer.get_mut(key).or_else(|| self.older.get_mut(key)).map(|(value, _)| value)
    }

    pub fn remove(&mut self, key: &K) -> Option<V> {
        let Some((value, weight)) = self.newer.remove(key) else { return self.older.remove(key).map(|(it, _)| it) };
        self.weight -= weight;
        Some(value)
    }

    /// `heap_bytes` is about what the key and the value own outside the map.
    pub fn insert(&mut self, key: K, value: V, heap_bytes: usize) {
        self.remove(&key);
        // A hash table may be less than half full.
        let weight = heap_bytes + 2 * size_of::<(K, V, usize)>();
        if self.weight + weight > BYTES / 2 {
            (self.older, self.weight) = (std::mem::take(&mut self.newer), 0);
        }
        self.weight += weight;
        self.newer.insert(key, (value, weight));
    }
}
