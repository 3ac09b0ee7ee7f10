//! What a step changes in a printed state, from the longest common subsequence of the two states' tokens.

use std::ops::Range;

/// Past this size of table, all between the common beginning and the common end counts as changed.
const TABLE_CELLS: usize = 1 << 18;

/// Words, and punctuation marks one by one. Parentheses do not count, as they come and go with precedence.
fn tokens(text: &str) -> Vec<Range<usize>> {
    let mut tokens: Vec<Range<usize>> = Vec::new();
    let mut in_word = false;
    for (at, character) in text.char_indices() {
        let continues = std::mem::replace(
            &mut in_word,
            !character.is_whitespace() && !"()[]{},".contains(character),
        );
        match tokens.last_mut() {
            Some(last) if continues && in_word => last.end = at + character.len_utf8(),
            _ if character.is_whitespace() || "()".contains(character) => {}
            _ => tokens.push(at..at + character.len_utf8()),
        }
    }
    tokens
}

/// Pairs of positions of equal tokens, in order.
fn common(old: &[&str], new: &[&str]) -> Vec<(usize, usize)> {
    let prefix = old.iter().zip(new).take_while(|(a, b)| a == b).count();
    let suffix = old[prefix..]
        .iter()
        .rev()
        .zip(new[prefix..].iter().rev())
        .take_while(|(a, b)| a == b)
        .count();
    let (a, b) = (
        &old[prefix..old.len() - suffix],
        &new[prefix..new.len() - suffix],
    );
    let mut pairs: Vec<_> = (0..prefix).map(|at| (at, at)).collect();
    if a.len().saturating_mul(b.len()) <= TABLE_CELLS {
        // Of two alignments that are as long, the one that keeps the separators in place shows a move as a move.
        let weight = |token: &str| {
            if token.contains(char::is_alphanumeric) {
                2
            } else {
                3
            }
        };
        let mut best = vec![vec![0u32; b.len() + 1]; a.len() + 1];
        for (i, j) in (0..a.len())
            .rev()
            .flat_map(|i| (0..b.len()).rev().map(move |j| (i, j)))
        {
            best[i][j] = if a[i] == b[j] {
                best[i + 1][j + 1] + weight(a[i])
            } else {
                best[i + 1][j].max(best[i][j + 1])
            };
        }
        let (mut i, mut j) = (0, 0);
        while i < a.len() && j < b.len() {
            if a[i] == b[j] {
                pairs.push((prefix + i, prefix + j));
                (i, j) = (i + 1, j + 1);
            } else if best[i + 1][j] >= best[i][j + 1] {
                i += 1;
            } else {
                j += 1;
            }
        }
    }
    pairs.extend(
        (1..=suffix)
            .rev()
            .map(|back| (old.len() - back, new.len() - back)),
    );
    pairs
}

/// Cuts `after` into pieces, and says of each whether it is new. A new piece that is empty stands for a removal.
pub fn changes<'a>(before: &str, after: &'a str) -> Vec<(&'a str, bool)> {
    let spans = tokens(after);
    let old: Vec<_> = tokens(before)
        .into_iter()
        .map(|span| &before[span])
        .collect();
    let new: Vec<_> = spans.iter().map(|span| &after[span.clone()]).collect();
    let (mut pieces, mut done, mut next) = (Vec::new(), 0, (0, 0));
    for (i, j) in common(&old, &new)
        .into_iter()
        .chain([(old.len(), new.len())])
    {
        if (i, j) != next {
            let end = j.checked_sub(1).map_or(0, |last| spans[last].end);
            let start = if j > next.1 { spans[next.1].start } else { end };
            pieces.extend([(&after[done..start], false), (&after[start..end], true)]);
            done = end;
        }
        next = (i + 1, j + 1);
    }
    pieces.push((&after[done..], false));
    pieces
}

#[cfg(test)]
mod tests {
    fn marked(before: &str, after: &str) -> String {
        let mark = |(piece, new): (&str, bool)| {
            if new {
                format!("«{piece}»")
            } else {
                piece.into()
            }
        };
        super::changes(before, after)
            .into_iter()
            .map(mark)
            .collect()
    }

    #[test]
    fn new_tokens_and_removals_are_marked() {
        assert_eq!(
            marked("< 1 2 | mt | nil >", "< 2 | 1 | nil ; 1 >"),
            "<«» 2 | «1» | nil «; 1» >"
        );
        assert_eq!(
            marked("{at(p₁, idle) n}", "{at(p₁, busy) n}"),
            "{at(p₁, «busy») n}"
        );
        assert_eq!(marked("< a b | c >", "< a | b c >"), "< a«» | «b» c >");
        assert_eq!(marked("f(a)", "f(a)"), "f(a)");
        assert_eq!(marked("< (a ; b) >", "< a >"), "< a«» >");
        assert_eq!(marked("a", ""), "«»");
    }
}
