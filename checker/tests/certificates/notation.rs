//! Certificates written as S-expressions. `cases/theory.txt` shows most of the notation.
//!
//! `v0:S` is a variable and `u0:S` an unknown. A kind and its raw sort go by their first sort: `[S]`, `[[S]]`.
//! A function `f` has the stuck form `f°`, and an associative `f` with no identity has the phantom `f-unit`.

use reachproof_check::wire::*;
use std::collections::HashMap;

pub const THEORY: &str = include_str!("cases/theory.txt");
const NUMBERS: &str = "(kind Zero NzNat Nat NzInt Int PosRat NzRat Rat) (below Zero Nat) (below NzNat Nat NzInt PosRat)
    (below Nat Int) (below NzInt Int NzRat) (below Int Rat) (below PosRat NzRat) (below NzRat Rat)";

/// A word, or a list.
#[derive(Clone, Default)]
struct Form {
    word: String,
    items: Vec<Form>,
}

fn parse(text: &str) -> Vec<Form> {
    let code: Vec<_> = text.lines().filter(|line| !line.starts_with(';')).collect();
    let mut open = vec![Form::default()];
    for word in code
        .join(" ")
        .replace('(', " ( ")
        .replace(')', " ) ")
        .split_whitespace()
    {
        if word == "(" {
            open.push(Form::default());
        } else {
            let form = if word == ")" {
                open.pop().unwrap()
            } else {
                Form {
                    word: word.into(),
                    items: vec![],
                }
            };
            open.last_mut()
                .expect("balanced parentheses")
                .items
                .push(form);
        }
    }
    assert_eq!(open.len(), 1, "balanced parentheses");
    open.remove(0).items
}

struct Reader {
    certificate: Certificate,
    names: HashMap<String, NodeId>,
}

/// All nodes go into the subject.
pub fn certificate(text: &str) -> Certificate {
    let (sorts, operators, equations, rules, assumptions) = Default::default();
    let (name, qid_sort, char_sort, string_sort) = ("TEST".into(), None, None, None);
    let theory = Theory {
        name,
        sorts,
        qid_sort,
        char_sort,
        string_sort,
        operators,
        equations,
        rules,
        assumptions,
    };
    let statement = Statement {
        name: "claim".into(),
        violations: vec![],
    };
    let subject = Subject {
        nodes: vec![],
        theory,
        statement,
        trusted: vec![],
    };
    let proof = Proof {
        nodes: vec![],
        goals: vec![],
        counterexample: None,
    };
    let mut reader = Reader {
        certificate: Certificate { subject, proof },
        names: HashMap::new(),
    };
    parse(NUMBERS)
        .iter()
        .chain(&parse(text))
        .for_each(|form| reader.declare(&form.items[0].word, &form.items[1..]));
    reader.certificate
}

impl Reader {
    fn theory(&mut self) -> &mut Theory {
        &mut self.certificate.subject.theory
    }

    /// A name that is not declared gives an index out of range.
    fn sort(&mut self, name: &str) -> SortId {
        self.theory()
            .sorts
            .iter()
            .position(|sort| sort.name == name)
            .unwrap_or(9999) as SortId
    }

    fn operator(&mut self, name: &str) -> OperatorId {
        self.theory()
            .operators
            .iter()
            .rposition(|operator| operator.name == name)
            .unwrap_or(9999) as OperatorId
    }

    fn declare(&mut self, keyword: &str, forms: &[Form]) {
        match keyword {
            "kind" => {
                let kind = (self.theory().sorts.len() + forms.len()) as SortId;
                let levels = [
                    format!("[{}]", forms[0].word),
                    format!("[[{}]]", forms[0].word),
                ];
                let names = forms.iter().map(|form| form.word.clone()).chain(levels);
                self.theory().sorts.extend(names.map(|name| Sort {
                    name,
                    kind,
                    supersorts: vec![],
                }));
            }
            "below" => {
                let sorts: Vec<_> = forms.iter().map(|form| self.sort(&form.word)).collect();
                self.theory().sorts[sorts[0] as usize]
                    .supersorts
                    .extend(&sorts[1..]);
            }
            "qids" => self.theory().qid_sort = Some(self.sort(&forms[0].word)),
            "op" => self.declare_operator(&forms[0].word, &forms[1..]),
            "let" => {
                let node = self.term(&forms[1]);
                self.names.insert(forms[0].word.clone(), node);
            }
            "eq" | "owise" | "rl" => {
                let (variables, terms) = (self.terms(&forms[0].items), self.terms(&forms[1..]));
                let (left, right, conditions, owise) =
                    (terms[0], terms[1], terms[2..].to_vec(), keyword == "owise");
                match keyword {
                    "rl" => self.theory().rules.push(Rule {
                        label: "r".into(),
                        variables,
                        left,
                        conditions,
                        right,
                    }),
                    _ => self.theory().equations.push(Equation {
                        variables,
                        left,
                        conditions,
                        right,
                        owise,
                    }),
                }
            }
            "violations" => self.certificate.subject.statement.violations = self.terms(forms),
            "trusted" => {
                let statement = Statement {
                    name: forms[0].word.clone(),
                    violations: self.terms(&forms[1..]),
                };
                self.certificate.subject.trusted.push(statement);
            }
            "goal" | "trust" => {
                let steps = (keyword == "goal").then(|| self.steps(&forms[1..]));
                let goal = Goal {
                    formula: self.term(&forms[0]),
                    steps,
                };
                self.certificate.proof.goals.push(goal);
            }
            "counterexample" => {
                let counterexample = Counterexample {
                    violation: index(&forms[0]),
                    steps: self.steps(&forms[1..]),
                };
                self.certificate.proof.counterexample = Some(counterexample);
            }
            _ => panic!("no declaration {keyword}"),
        }
    }

    /// Words are attributes. Lists are declarations: the argument sorts, then the result.
    fn declare_operator(&mut self, name: &str, forms: &[Form]) {
        let has = |attribute: &str| forms.iter().any(|form| form.word == attribute);
        let mut declarations = Vec::new();
        for form in forms.iter().filter(|form| form.word.is_empty()) {
            let mut arguments: Vec<_> = form
                .items
                .iter()
                .map(|sort| self.sort(&sort.word))
                .collect();
            declarations.push(Declaration {
                result: arguments.pop().unwrap(),
                arguments,
                total: !has("partial"),
            });
        }
        let kind = self.theory().sorts[declarations[0].result as usize].kind;
        let argument_kinds = declarations[0]
            .arguments
            .iter()
            .map(|&s| self.theory().sorts[s as usize].kind)
            .collect();
        let mut identity = forms
            .iter()
            .find_map(|form| Some(self.operator(form.word.strip_prefix("id:")?)));
        let (assoc, comm, operators) = (has("assoc"), has("comm"), &mut self.theory().operators);
        let constant = |name, role| {
            let (argument_kinds, declarations) = Default::default();
            Operator {
                name,
                argument_kinds,
                kind,
                declarations,
                assoc: false,
                comm: false,
                identity: None,
                role,
            }
        };
        if assoc && identity.is_none() {
            identity = Some(operators.len() as OperatorId);
            operators.push(constant(format!("{name}-unit"), Role::Phantom));
        }
        let free = Operator {
            argument_kinds,
            declarations,
            assoc,
            comm,
            identity,
            ..constant(name.into(), Role::Free)
        };
        if !has("function") {
            return operators.push(free);
        }
        let (function, exhaustive, confluent) = (
            operators.len() as OperatorId,
            !has("inexhaustive"),
            !has("clashing"),
        );
        let role = Role::Function {
            stuck: function + 1,
            exhaustive,
            confluent,
            lazy: has("lazy"),
        };
        operators.push(Operator {
            role,
            ..free.clone()
        });
        let declarations = if has("ctor") {
            free.declarations.clone()
        } else {
            vec![]
        };
        operators.push(Operator {
            name: format!("{name}°"),
            declarations,
            role: Role::Stuck { function },
            ..free
        });
    }

    fn node(&mut self, head: Head, arguments: &[NodeId]) -> NodeId {
        self.certificate.subject.nodes.push(Node {
            head,
            arguments: arguments.into(),
        });
        self.certificate.subject.nodes.len() as NodeId - 1
    }

    fn terms(&mut self, forms: &[Form]) -> Vec<NodeId> {
        forms.iter().map(|form| self.term(form)).collect()
    }

    fn not(&mut self, head: Head, arguments: &[NodeId]) -> NodeId {
        let formula = self.node(head, arguments);
        self.node(Head::Not, &[formula])
    }

    fn term(&mut self, form: &Form) -> NodeId {
        if let Some(&node) = self.names.get(&form.word) {
            return node;
        }
        let (word, forms) = form
            .items
            .split_first()
            .map_or((&*form.word, &[][..]), |(head, rest)| (&head.word, rest));
        if let "length" | "count" = word {
            let (operator, arguments) = (self.operator(&forms[0].word), self.terms(&forms[1..]));
            return self.node(
                if word == "length" {
                    Head::Length(operator)
                } else {
                    Head::Count(operator)
                },
                &arguments,
            );
        }
        let mut arguments = self.terms(forms);
        let head = match word {
            "+" => Head::Add,
            "*" => Head::Multiply,
            "quo" => Head::Quotient,
            "inverse" => Head::Inverse,
            "size" => Head::Size,
            "=" => Head::Equal,
            ">=0" => Head::NonNegative,
            "not" => Head::Not,
            "and" | "true" => Head::And,
            "deadlock" => Head::Deadlock,
            "endless" => Head::Endless,
            "bad" | "later" => Head::Bad {
                later: word == "later",
            },
            "!=" => return self.not(Head::Equal, &arguments),
            "false" | "nand" => return self.not(Head::And, &arguments),
            "or" => {
                let negations: Vec<_> = arguments
                    .iter()
                    .map(|&part| self.node(Head::Not, &[part]))
                    .collect();
                return self.not(Head::And, &negations);
            }
            "-" | ">0" => {
                arguments.push(self.node(Head::Integer(-1), &[]));
                let negation = self.node(Head::Multiply, &arguments);
                return if word == "-" {
                    negation
                } else {
                    self.not(Head::NonNegative, &[negation])
                };
            }
            // The variables are written before the body.
            "exists" | "predicate" => {
                arguments.rotate_right(1);
                if word == "exists" {
                    Head::Exists
                } else {
                    Head::Predicate
                }
            }
            _ => self.atom(word),
        };
        self.node(head, &arguments)
    }

    fn atom(&mut self, word: &str) -> Head {
        if let Some((name, sort)) = word.split_once(':') {
            let (index, sort) = (name[1..].parse().unwrap(), self.sort(sort));
            return if name.starts_with('v') {
                Head::Variable { index, sort }
            } else {
                Head::Unknown { index, sort }
            };
        }
        if let Some((numerator, denominator)) = word.split_once('/') {
            let [numerator, denominator] =
                [numerator, denominator].map(|n| n.parse::<i128>().unwrap().to_le_bytes());
            return Head::Fraction {
                numerator: numerator.into(),
                denominator: denominator.into(),
            };
        }
        let literal = word
            .parse()
            .ok()
            .map(Head::Integer)
            .or(word.strip_prefix('\'').map(|name| Head::Qid(name.into())));
        literal.unwrap_or_else(|| Head::Apply(self.operator(word)))
    }

    fn steps(&mut self, forms: &[Form]) -> Vec<Step> {
        forms
            .iter()
            .map(|form| self.step(&form.items[0].word, &form.items[1..]))
            .collect()
    }

    fn pairs(&mut self, forms: &[Form]) -> Substitution {
        self.terms(forms)
            .chunks(2)
            .map(|pair| (pair[0], pair[1]))
            .collect()
    }

    fn step(&mut self, name: &str, forms: &[Form]) -> Step {
        let word = |at: usize| forms.get(at).map_or("", |form| &form.word);
        let (operator, sort) = (self.operator(word(0)), self.sort(word(0)));
        let mut term = |at: usize| self.term(&forms[at]);
        // `3!` is the candidate 3, matched.
        let candidate = |form: &Form| Candidate {
            index: index(form),
            matched: form.word.ends_with('!'),
        };
        match name {
            "assume" => Step::Assume { formula: term(0) },
            "close" => Step::Close,
            "propagate" => Step::Propagate {
                fact: term(0),
                keep: term(1),
            },
            "witness" => Step::Witness {
                fact: term(0),
                unknowns: self.pairs(&forms[1..]),
            },
            "induct" => Step::Induct {
                fact: term(0),
                measure: term(1),
                unknowns: self.pairs(&forms[2..]),
            },
            "instance" => Step::Instance {
                fact: term(0),
                terms: self.pairs(&forms[1..]),
            },
            "rewrite" => Step::Rewrite {
                fact: term(0),
                equations: self.pairs(&forms[1..]),
            },
            "congruence" => Step::Congruence {
                template: term(0),
                hole: term(1),
                left: term(2),
                right: term(3),
            },
            "use" => Step::Use {
                goal: index(&forms[0]),
                later: word(1) == "later",
            },
            "decompose" => Step::Decompose {
                left: term(0),
                right: term(1),
            },
            "cancel" => Step::Cancel {
                operator,
                left: term(1),
                right: term(2),
            },
            "element" => Step::Element {
                operator,
                left: term(1),
                right: term(2),
                element: term(3),
            },
            "refine" => Step::Refine {
                operator,
                left: [term(1), term(2)],
                right: [term(3), term(4)],
            },
            "levi" => Step::Levi {
                operator,
                left: term(1),
                right: term(2),
                from_end: word(3) == "end",
            },
            "cases" => Step::Cases { term: term(0) },
            "invert" => Step::Invert {
                operator,
                term: term(1),
                arguments: self.terms(&forms[2..]),
            },
            "meet" => Step::Meet {
                left: term(0),
                right: term(1),
            },
            "normal" => Step::Normal {
                left: term(0),
                right: term(1),
            },
            "equation" => Step::Equation {
                index: index(&forms[0]),
                values: self.terms(&forms[1..]),
            },
            "unfold" => Step::Unfold {
                call: term(0),
                equations: forms[1..].iter().map(candidate).collect(),
            },
            "evaluate" => Step::Evaluate { term: term(0) },
            "farkas" => Step::Farkas {
                summands: forms.iter().map(|form| self.summand(&form.items)).collect(),
            },
            "antisymmetry" => Step::Antisymmetry {
                left: term(0),
                right: term(1),
            },
            "product" => Step::Product {
                left: term(0),
                right: term(1),
            },
            "classify" => Step::Classify {
                sort,
                term: term(1),
            },
            "define" => Step::Define { term: term(0) },
            "numerals" => Step::Numerals {
                sort,
                left: term(1),
                right: term(2),
            },
            "denote" => Step::Denote {
                sort,
                number: term(1),
            },
            "avoid" => Step::Avoid { bad: term(0) },
            "step" => Step::Step {
                bad: term(0),
                rules: forms[1..].iter().map(candidate).collect(),
            },
            "chain" => Step::Chain {
                bad: term(0),
                other: term(1),
                unknown: term(2),
            },
            "explore" => Step::Explore {
                bad: term(0),
                states: self.terms(&forms[1..]),
            },
            "trace" => Step::Trace {
                bad: term(0),
                moves: forms[1..]
                    .iter()
                    .map(|form| self.moved(&form.items))
                    .collect(),
            },
            "recur" => Step::Recur {
                bad: term(0),
                set: term(1),
                rules: forms[2..]
                    .iter()
                    .map(|it| it.word.parse().unwrap())
                    .collect(),
            },
            _ => panic!("no step {name}"),
        }
    }

    /// `(multiplier left relation right)`
    fn summand(&mut self, forms: &[Form]) -> Summand {
        let relations = HashMap::from([
            ("=", Relation::Equal),
            (">=", Relation::AtLeast),
            (">", Relation::Above),
        ]);
        let [multiplier, left, right] = [0, 1, 3].map(|at| self.term(&forms[at]));
        Summand {
            left,
            relation: relations[&*forms[2].word],
            right,
            multiplier,
        }
    }

    fn moved(&mut self, forms: &[Form]) -> Move {
        Move {
            rule: index(&forms[0]),
            values: self.terms(&forms[1..]),
        }
    }
}

fn index(form: &Form) -> u32 {
    form.word.trim_end_matches('!').parse().unwrap()
}
