//! Wildcards, for exclusions and for `--filter`.

/// Whether the whole text matches a pattern in which `*` stands for any run of characters.
pub fn matches(pattern: &str, text: &str) -> bool {
    let Some((first, rest)) = pattern.split_once('*') else {
        return pattern == text;
    };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    text.strip_prefix(first)
        .and_then(|text| text.strip_suffix(last))
        .is_some_and(|text| occurs(middle, text))
}

/// Whether some stretch of the text matches the pattern.
fn occurs(pattern: &str, text: &str) -> bool {
    pattern
        .split('*')
        .try_fold(text, |text, part| Some(text.split_once(part)?.1))
        .is_some()
}

/// Selects the statements that match any of some patterns `NAME` or `FILE:NAME`, or all if there is no pattern.
#[derive(Clone, Copy)]
pub struct Filter<'a>(pub &'a [String]);

impl Filter<'_> {
    pub fn selects(self, file: &str, name: &str) -> bool {
        let in_parts = |pattern: &str| {
            pattern
                .split_once(':')
                .is_some_and(|(a, b)| occurs(a, file) && occurs(b, name))
        };
        self.0.is_empty()
            || self
                .0
                .iter()
                .any(|pattern| occurs(pattern, name) || in_parts(pattern))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_star_stands_for_any_run() {
        for (pattern, text) in [
            ("*", ""),
            ("a*c", "ac"),
            ("*.reach", "é/b.reach"),
            ("a*b*b", "abxb"),
            ("a", "a"),
        ] {
            assert!(matches(pattern, text), "{pattern} {text}");
        }
        for (pattern, text) in [
            ("a", "ab"),
            ("ab*ba", "aba"),
            ("a*b*b", "ab"),
            ("*b*a*", "ab"),
        ] {
            assert!(!matches(pattern, text), "{pattern} {text}");
        }
    }

    #[test]
    fn a_filter_looks_at_the_file_only_before_a_colon() {
        let selects =
            |pattern: &str| Filter(&[pattern.into()]).selects("locks/qlock.reach", "mutex:2");
        assert!(
            ["mut", "m*x", "qlock:", "locks/*:mutex", "x:2"]
                .into_iter()
                .all(selects)
        );
        assert!(
            !["qlock", "bakery:mutex", "qlock:live"]
                .into_iter()
                .any(selects)
        );
    }
}
