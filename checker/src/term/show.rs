//! Prints the term that an error is about.

use crate::vocabulary::*;

/// About how many bytes of a term are printed.
const LENGTH: usize = 2000;

impl Kernel<'_> {
    pub fn demand(&self, condition: bool, reason: &str, culprit: Term) -> Outcome {
        if condition {
            Ok(())
        } else {
            Err(self.complaint(reason, culprit))
        }
    }

    #[cold]
    pub fn complaint(&self, reason: &str, culprit: Term) -> Box<Error> {
        invalid(format!("{reason}: {}", self.show(culprit)))
    }

    pub fn show(&self, term: Term) -> String {
        let mut text = String::new();
        self.write(term, &mut text);
        // Evaluation goes on past some errors, so printing them is work too.
        self.work.spend(text.len()).ok();
        match text.char_indices().nth(LENGTH) {
            Some((end, _)) => format!("{}...", &text[..end]),
            None => text,
        }
    }

    fn write(&self, term: Term, text: &mut String) {
        text.push_str(&self.label(term));
        for (position, &argument) in self.view(term).iter().enumerate().filter(|_| term != FALSE) {
            if text.len() > 4 * LENGTH {
                return;
            }
            text.push_str(if position == 0 { "(" } else { ", " });
            self.write(argument, text);
            text.extend((position + 1 == self.view(term).len()).then_some(')'));
        }
    }

    fn label(&self, term: Term) -> String {
        let sort_name = |sort| &self.signature.theory.sorts[sort as usize].name;
        match self.head(term) {
            _ if term == TRUE || term == FALSE => (term == TRUE).to_string(),
            Head::Variable(index, sort) => format!("v{index}:{}", sort_name(sort)),
            Head::Unknown(index, sort) => format!("u{index}:{}", sort_name(sort)),
            Head::Apply(id) => match self.operator(id).role {
                Role::Stuck { .. } => format!("{}°", self.operator(id).name),
                _ => self.operator(id).name.clone(),
            },
            Head::Integer(value) => value.to_string(),
            Head::Fraction(id) => {
                let (numerator, denominator) = self.store.fractions[id as usize].parts();
                format!("{numerator}/{denominator}")
            }
            Head::Qid(id) => format!("'{}", self.store.texts[id as usize]),
            Head::String(id) => format!("{:?}", self.store.texts[id as usize]),
            Head::Bad(later) => if later { "BadLater" } else { "Bad" }.into(),
            other => format!("{other:?}"),
        }
    }
}
