//! Order and cardinality among the children of one element.

use super::{
    Site,
    findings::Findings,
    rules::{conflicting_choice, repeated_element, wrong_order},
};
use crate::{
    fast_path::FastPath,
    schema::{Complex, Field, Occurs, Releases},
    xml::{Node, NodeId},
};

/// A child that its parent's type allows. It is kept small, since an element may have a million children.
#[derive(Clone, Copy)]
pub struct Member {
    pub id: NodeId,
    position: u32,
    pub releases: Releases,
}

impl Member {
    pub fn new(id: NodeId, position: usize, releases: Releases) -> Self {
        Self { id, position: position as u32, releases }
    }

    /// The field's index in the type. A vendor's element comes after the last field.
    pub fn position(&self) -> usize {
        self.position as usize
    }
}

/// Reports surplus and misordered children, and gives each required field that is absent.
pub fn check(
    parent: &Site,
    complex: &'static Complex,
    members: &mut [Member],
    out: &mut Findings,
    mut absent: impl FnMut(&'static Field, Releases),
) {
    if FastPath::Sequence.is_on() && is_plainly_right(complex, members) {
        return;
    }
    let defined = parent.checked_in & complex.releases;
    let in_order = members.is_sorted_by_key(|member| member.position);
    let mut chosen: Option<(Node, &Field)> = None;
    let mut choice_seen =
        members.iter().any(|member| complex.fields.get(member.position()).is_some_and(|field| field.choice));
    for (position, field) in complex.fields.iter().enumerate() {
        let mut count = 0;
        for member in members.iter_mut().filter(|member| member.position() == position) {
            let site = Site { node: parent.node.tree().node(member.id), field, ..*parent };
            let surplus = defined & field.releases_where(|occurs| occurs.max <= count);
            let first_surplus = defined & field.releases_where(|occurs| occurs.max == count);
            repeated_element::report(&site, parent, first_surplus, out);
            member.releases = member.releases - surplus;
            count += 1;
            if field.choice && count == 1 {
                match chosen {
                    Some((other_node, _)) if other_node.id < member.id => {
                        conflicting_choice::report(&site, other_node, complex.fields, out)
                    }
                    Some((node, field)) => {
                        conflicting_choice::report(&Site { node, field, ..*parent }, site.node, complex.fields, out)
                    }
                    None => {}
                }
                chosen = chosen.filter(|(other_node, _)| other_node.id < member.id).or(Some((site.node, field)));
            }
        }
        if count == 0 && !(field.choice && std::mem::replace(&mut choice_seen, true)) {
            absent(field, defined & field.releases_where(|occurs| occurs.min > 0));
        }
    }
    if !in_order {
        // The alternatives share one place, so a conflict among them is not also a wrong order.
        let first_choice = complex.fields.iter().position(|field| field.choice);
        let place = |member: &Member| match complex.fields.get(member.position()) {
            Some(field) if field.choice => first_choice.unwrap_or(member.position()),
            _ => member.position(),
        };
        let counted = members.iter().filter(|member| !member.releases.is_empty());
        check_order(parent, &counted.map(|it| Member::new(it.id, place(it), it.releases)).collect::<Vec<_>>(), out);
    }
}

/// The fast path of `check`: whether the children are in order, and in numbers that every release allows.
fn is_plainly_right(complex: &Complex, mut members: &[Member]) -> bool {
    let (mut has_choice, mut chosen) = (false, 0);
    for (position, field) in complex.fields.iter().enumerate() {
        let mut count = 0;
        while let [first, rest @ ..] = members
            && first.position() == position
        {
            (members, count) = (rest, count + 1);
        }
        let fits = |occurs: Occurs| count <= occurs.max && (count >= occurs.min || field.choice);
        if !fits(field.occurs) || field.formerly.is_some_and(|(_, occurs)| !fits(occurs)) {
            return false;
        }
        if field.choice {
            (has_choice, chosen) = (true, chosen + count);
        }
    }
    members.is_empty() && chosen == u32::from(has_choice)
}

/// Reports as few children as possible: those that are not part of a longest run in the right order.
fn check_order(parent: &Site, members: &[Member], out: &mut Findings) {
    let in_place = longest_ordered(members);
    let kept: Vec<&Member> = members.iter().zip(&in_place).filter(|(_, kept)| **kept).map(|(it, _)| it).collect();
    for (index, member) in members.iter().enumerate().filter(|(index, _)| !in_place[*index]) {
        let continues_same_mistake =
            index > 0 && !in_place[index - 1] && members[index - 1].position == member.position;
        let later = kept.get(kept.partition_point(|other| other.position <= member.position));
        let earlier = kept[..kept.partition_point(|other| other.position < member.position)].last();
        let other = later.filter(|other| other.id < member.id).or(earlier);
        if let (Some(other), false) = (other, continues_same_mistake) {
            let tree = parent.node.tree();
            wrong_order::report(
                parent,
                tree.node(member.id),
                tree.node(other.id),
                member.releases & other.releases,
                out,
            );
        }
    }
}

/// Marks a longest subsequence whose positions never fall. Of equal ones it takes the one that starts first.
fn longest_ordered(members: &[Member]) -> Vec<bool> {
    // Built from the back: `heads[n]` starts the best run of n + 1 members.
    let mut heads: Vec<usize> = Vec::new();
    let mut next = vec![None; members.len()];
    for (index, member) in members.iter().enumerate().rev() {
        let length = heads.partition_point(|head| members[*head].position >= member.position);
        next[index] = length.checked_sub(1).map(|shorter| heads[shorter]);
        match heads.get_mut(length) {
            Some(head) => *head = index,
            None => heads.push(index),
        }
    }
    let mut marks = vec![false; members.len()];
    std::iter::successors(heads.last().copied(), |index| next[*index]).for_each(|index| marks[index] = true);
    marks
}
