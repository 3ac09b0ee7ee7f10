//! The grammar of a module: its terms by kind, its statements, and claims about it in both notations.

use super::grammar::Element::{Any, Phrase, Word};
use super::grammar::{Action, Category, Element, Goal, Grammar, Terminal};
use crate::syntax::modules::family::{Family, Tag};
use crate::syntax::modules::notation::{self, ANY};
use crate::syntax::modules::signature::Signature;
use crate::theory::surface::{Arrow, Type};

/// The greatest precedence of an argument in prefix form.
const PREFIX_BOUND: u32 = 95;

const OPEN: Element = Word("(");
const CLOSE: Element = Word(")");

fn term(kind: usize) -> Element<'static> {
    Phrase(Category::Term(kind), ANY)
}

/// With `precedences` off, any term may be an argument of any operator of the right kind.
pub fn grammar(signature: &Signature, precedences: bool) -> Grammar {
    let mut grammar = Grammar::default();
    for (index, family) in signature.families.iter().enumerate() {
        if signature.hides(index).is_none() && !family.is_carrier() {
            let precedence = if precedences {
                family.operator.notation.precedence
            } else {
                0
            };
            operator(&mut grammar, signature, (index, family), precedence);
        }
    }
    for (index, sort) in signature.sorts.list.iter().enumerate() {
        sort_name(
            &mut grammar,
            index,
            &sort.name,
            signature.sorts.kind(Type::Sort(index)),
        );
    }
    for kind in signature.sorts.kinds() {
        terms(&mut grammar, kind);
        statements(&mut grammar, kind);
        searches(&mut grammar, kind);
        predicates(&mut grammar, kind);
        scripts(&mut grammar, kind);
    }
    for object in signature.tagged(Tag::Object) {
        bare_object(&mut grammar, signature, object);
    }
    for &satisfies in signature.primitives("ltl _|=_") {
        let arguments = &signature.families[satisfies].first().arguments;
        let [state, formula] = [0, 1].map(|at| signature.sorts.kind(arguments[at]));
        let elements = [
            term(formula),
            Word("from"),
            Phrase(Category::Predicate(state), 3),
        ];
        grammar.add(Category::Goal(Goal::Temporal), 0, Action::Parts, &elements);
    }
    if let Some(truth) = signature.truth() {
        let bool = term(signature.result(truth));
        grammar.add(Category::Condition, 0, Action::Holds, &[bool]);
        grammar.add(Category::Formula, 0, Action::Holds, &[bool]);
    }
    let conditions = [
        Phrase(Category::Condition, 1),
        Word("/\\"),
        Phrase(Category::Condition, 0),
    ];
    grammar.add(Category::Condition, 1, Action::And, &conditions);
    connectives(&mut grammar, Category::Formula);
    connectives(&mut grammar, Category::ScriptFormula);
    let formula = |bound| Phrase(Category::Formula, bound);
    grammar.add(Category::Formula, 1, Action::Not, &[Word("~"), formula(1)]);
    grammar.add(
        Category::Formula,
        4,
        Action::Implies,
        &[formula(3), Word("==>"), formula(4)],
    );
    grammar.add(
        Category::Goal(Goal::Formula),
        0,
        Action::Pass,
        &[formula(4)],
    );
    grammar
}

fn operator(
    grammar: &mut Grammar,
    signature: &Signature,
    (index, family): (usize, &Family),
    precedence: u32,
) {
    let (notation, apply) = (&family.operator.notation, Action::Apply(index));
    let category = |of: Type| Category::Term(signature.sorts.kind(of));
    let (result, arguments) = (category(family.first().result), &family.first().arguments);
    if notation.tokens.len() > 1 && notation::holes(notation) == arguments.len() {
        let mut holes = arguments
            .iter()
            .zip(&notation.gather)
            .map(|(&of, &bound)| Phrase(category(of), bound));
        let element = |token| {
            if token == "_" {
                holes.next()
            } else {
                Some(Word(token))
            }
        };
        let elements: Vec<_> = notation
            .tokens
            .iter()
            .map(String::as_str)
            .filter_map(element)
            .collect();
        grammar.add(result, precedence, apply, &elements);
    }
    let (name, argument) = (Word(&notation.name), |of| {
        Phrase(category(of), PREFIX_BOUND)
    });
    if family.operator.assoc {
        let (list, argument) = (Category::Arguments(index), argument(arguments[0]));
        grammar.add(list, 0, apply, &[argument, Word(","), argument]);
        grammar.add(list, 0, apply, &[Phrase(list, 0), Word(","), argument]);
        return grammar.add(
            result,
            0,
            Action::Pass,
            &[name, OPEN, Phrase(list, 0), CLOSE],
        );
    }
    let mut elements = vec![name];
    for (at, &of) in arguments.iter().enumerate() {
        elements.extend([if at == 0 { OPEN } else { Word(",") }, argument(of)]);
    }
    if !arguments.is_empty() {
        elements.push(CLOSE);
    }
    grammar.add(result, 0, apply, &elements);
    if family.operator.iter {
        let power = Terminal::Iterated(index);
        grammar.add(
            result,
            0,
            Action::Iterate(index),
            &[Any(&power), OPEN, argument(arguments[0]), CLOSE],
        );
    }
}

/// Since Maude 3.3 an object may leave out an empty set of attributes. Older models declare an
/// operator for that, which is then meant.
fn bare_object(grammar: &mut Grammar, signature: &Signature, object: usize) {
    let family = &signature.families[object];
    let (arguments, result) = (&family.first().arguments, family.first().result);
    if family.name() == "<_:_|_>"
        && signature.find("<_:_|`>", &arguments[..2], result).is_none()
        && let Some(none) = signature.find("none", &[], arguments[2])
    {
        let [name, class] = [0, 1].map(|at| term(signature.sorts.kind(arguments[at])));
        let elements = [Word("<"), name, Word(":"), class, Word("|"), Word(">")];
        let category = Category::Term(signature.result(object));
        grammar.add(category, 0, Action::BareObject(object, none), &elements);
    }
}

fn sort_name(grammar: &mut Grammar, index: usize, name: &str, kind: usize) {
    let tokens = if name.contains('{') {
        notation::split(name)
    } else {
        vec![name]
    };
    let mut elements: Vec<_> = tokens.iter().copied().map(Word).collect();
    grammar.add(Category::Sort(kind), 0, Action::Sort(index), &elements);
    let dotted = format!(".{}", tokens[0]);
    elements[0] = Word(&dotted);
    grammar.add(Category::Qualifier(kind), 0, Action::Sort(index), &elements);
}

fn terms(grammar: &mut Grammar, kind: usize) {
    let (category, qualifier) = (Category::Term(kind), Category::Qualifier(kind));
    let sort = Phrase(Category::Sort(kind), 0);
    grammar.add(
        category,
        0,
        Action::Leaf(kind),
        &[Any(&Terminal::Leaf(kind))],
    );
    grammar.add(category, 0, Action::Pass, &[OPEN, term(kind), CLOSE]);
    grammar.add(
        category,
        0,
        Action::Pass,
        &[OPEN, term(kind), CLOSE, Phrase(qualifier, 0)],
    );
    grammar.add(qualifier, 0, Action::Pass, &[Word("."), sort]);
    grammar.add(
        qualifier,
        0,
        Action::Pass,
        &[Word("."), Word("["), sort, Word("]")],
    );
    for goal in [None, Some(kind)] {
        grammar.add(
            Category::Goal(Goal::Term(goal)),
            0,
            Action::Pass,
            &[term(kind)],
        );
    }
}

fn statements(grammar: &mut Grammar, kind: usize) {
    let term = term(kind);
    let sort = Phrase(Category::Sort(kind), 0);
    for (word, right, plain, conditional) in [
        ("=", term, Goal::Equation, Goal::ConditionalEquation),
        ("=>", term, Goal::Rule, Goal::ConditionalRule),
        (":", sort, Goal::Membership, Goal::ConditionalMembership),
    ] {
        let elements = [
            term,
            Word(word),
            right,
            Word("if"),
            Phrase(Category::Condition, 1),
        ];
        grammar.add(Category::Goal(plain), 0, Action::Parts, &elements[..3]);
        grammar.add(Category::Goal(conditional), 0, Action::Parts, &elements);
    }
    for (word, action) in [
        ("=", Action::Equal),
        (":=", Action::Match),
        ("=>", Action::Rewrite),
    ] {
        grammar.add(Category::Condition, 0, action, &[term, Word(word), term]);
    }
    for category in [Category::Condition, Category::Formula] {
        grammar.add(
            category,
            0,
            Action::HasSort,
            &[term, Word(":"), Phrase(Category::Sort(kind), 0)],
        );
    }
}

fn searches(grammar: &mut Grammar, kind: usize) {
    let (goal, condition) = (Category::Goal(Goal::Search), Phrase(Category::Condition, 1));
    for (word, arrow) in [
        ("=>1", Arrow::One),
        ("=>+", Arrow::Plus),
        ("=>*", Arrow::Star),
        ("=>!", Arrow::Final),
    ] {
        let pair = [term(kind), Word(word), term(kind)];
        for rest in [
            &[][..],
            &[Word("s.t."), condition],
            &[Word("such"), Word("that"), condition],
        ] {
            grammar.add(goal, 0, Action::Search(arrow), &[&pair, rest].concat());
        }
    }
}

/// The precedences are 1 for `~`, 2 for `/\`, 3 for `\/` and 4 for `==>`.
fn connectives(grammar: &mut Grammar, category: Category) {
    let formula = |bound| Phrase(category, bound);
    grammar.add(category, 0, Action::And, &[Word("true")]);
    grammar.add(category, 0, Action::Or, &[Word("false")]);
    grammar.add(category, 0, Action::Pass, &[OPEN, formula(4), CLOSE]);
    grammar.add(
        category,
        2,
        Action::And,
        &[formula(2), Word("/\\"), formula(1)],
    );
    grammar.add(
        category,
        3,
        Action::Or,
        &[formula(3), Word("\\/"), formula(2)],
    );
}

/// The precedences are 1 for `/\`, 2 for a pattern and 3 for `\/`.
fn predicates(grammar: &mut Grammar, kind: usize) {
    let (category, term) = (Category::Predicate(kind), term(kind));
    let predicate = |bound| Phrase(category, bound);
    grammar.add(
        Category::Formula,
        0,
        Action::Equal,
        &[term, Word("="), term],
    );
    grammar.add(
        Category::Formula,
        0,
        Action::Unequal,
        &[term, Word("=/="), term],
    );
    grammar.add(category, 0, Action::Union, &[Word("none")]);
    grammar.add(category, 0, Action::Pass, &[OPEN, predicate(3), CLOSE]);
    grammar.add(
        category,
        1,
        Action::Intersection,
        &[predicate(1), Word("/\\"), predicate(0)],
    );
    grammar.add(category, 2, Action::Pattern, &[term]);
    grammar.add(
        category,
        2,
        Action::Pattern,
        &[
            term,
            Word("such"),
            Word("that"),
            Phrase(Category::Formula, 2),
        ],
    );
    grammar.add(
        category,
        3,
        Action::Union,
        &[predicate(3), Word("\\/"), predicate(2)],
    );
    for goal in [None, Some(kind)] {
        grammar.add(
            Category::Goal(Goal::Predicate(goal)),
            0,
            Action::Pass,
            &[predicate(3)],
        );
    }
    for (word, goal) in [
        ("=>", Goal::Claim),
        ("from", Goal::Safety),
        ("=<", Goal::Subset),
    ] {
        grammar.add(
            Category::Goal(goal),
            0,
            Action::Parts,
            &[predicate(3), Word(word), predicate(3)],
        );
    }
}

fn scripts(grammar: &mut Grammar, kind: usize) {
    let (category, term) = (Category::ScriptPredicate(kind), term(kind));
    let predicate = |bound| Phrase(category, bound);
    for (word, action) in [("=", Action::Equal), ("=/=", Action::Unequal)] {
        grammar.add(
            Category::ScriptFormula,
            0,
            action,
            &[OPEN, term, CLOSE, Word(word), OPEN, term, CLOSE],
        );
    }
    grammar.add(
        category,
        0,
        Action::Pattern,
        &[
            OPEN,
            term,
            CLOSE,
            Word("|"),
            Phrase(Category::ScriptFormula, 3),
        ],
    );
    grammar.add(category, 0, Action::Pass, &[OPEN, predicate(1), CLOSE]);
    grammar.add(
        category,
        1,
        Action::Union,
        &[predicate(1), Word("\\/"), predicate(0)],
    );
    grammar.add(
        Category::Goal(Goal::ScriptPredicate),
        0,
        Action::Pass,
        &[predicate(1)],
    );
    for (word, goal) in [("=>", Goal::ScriptClaim), ("=<", Goal::ScriptSubset)] {
        grammar.add(
            Category::Goal(goal),
            0,
            Action::Parts,
            &[predicate(1), Word(word), predicate(1)],
        );
    }
}
