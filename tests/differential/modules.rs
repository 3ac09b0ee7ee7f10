//! Small random modules that keep to Maude's syntax, and to little else: their terms may be stuck or
//! ill-sorted, and their equations may overlap.
//!
//! An equation calls only operators that are declared before its own, so most of them terminate.

use fastrand::Rng;

/// The kinds. The sorts of `Main` are `Low < Mid < Top` and `Side < Top`.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Main,
    Number,
    Truth,
    State,
    /// A library container of numbers, in a kind with them.
    Container,
}

#[derive(Clone)]
struct Operator {
    /// With `_` for each argument.
    form: String,
    arguments: Vec<Kind>,
    result: Kind,
    /// Whether patterns may use it.
    is_matched: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Library {
    None,
    Set,
    List,
    Map,
}

pub struct Module {
    pub rng: Rng,
    pub lines: Vec<String>,
    operators: Vec<Operator>,
    /// Those that are bound so far in the axiom or the statement.
    variables: Vec<(String, Kind)>,
    numbers: &'static str,
    library: Library,
    /// Whether it may use what the calculus has no form for.
    is_whole_maude: bool,
    has_list: bool,
}

const SORTS: [&str; 6] = ["Low", "Mid", "Side", "Top", "Top", "Top"];

impl Module {
    pub fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let libraries = [
            Library::None,
            Library::None,
            Library::Set,
            Library::List,
            Library::Map,
        ];
        let mut module = Module {
            numbers: ["Nat", "Nat", "Int", "Rat"][rng.usize(..4)],
            library: libraries[rng.usize(..libraries.len())],
            is_whole_maude: rng.u32(..3) == 0,
            has_list: false,
            rng,
            lines: Vec::new(),
            operators: Vec::new(),
            variables: Vec::new(),
        };
        module.import();
        module.constructors();
        module.extend_library();
        for index in 0..module.rng.usize(1..=3) {
            module.function(index);
        }
        if module.is_whole_maude && module.chance(40) {
            module.membership();
        }
        for _ in 0..module.rng.usize(1..=4) {
            module.rule();
        }
        module
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    fn know(&mut self, form: &str, arguments: &[Kind], result: Kind, is_matched: bool) {
        let (form, arguments) = (form.into(), arguments.to_vec());
        self.operators.push(Operator {
            form,
            arguments,
            result,
            is_matched,
        });
    }

    fn import(&mut self) {
        use Kind::*;
        self.lines.push(format!(
            "pr {} . pr EXT-BOOL .",
            self.numbers.to_uppercase()
        ));
        self.lines.push(
            "sorts Low Mid Side Top St . subsorts Low < Mid < Top . subsort Side < Top .".into(),
        );
        for numeral in ["0", "1", "2", "3"] {
            self.know(numeral, &[], Number, true);
        }
        self.know("s (_)", &[Number], Number, true);
        let mut forms = vec![
            "(_ + _)",
            "(_ * _)",
            "(_ quo _)",
            "(_ rem _)",
            "min(_, _)",
            "sd(_, _)",
            "gcd(_, _)",
        ];
        if self.numbers != "Nat" {
            forms.push("(_ - _)");
            self.know("(- (_))", &[Number], Number, true);
        }
        if self.numbers == "Rat" {
            self.know("(_ / _)", &[Number; 2], Number, true);
            self.know("floor(_)", &[Number], Number, false);
        }
        for _ in 0..3 {
            let form = self.pick(&forms);
            self.know(form, &[Number; 2], Number, false);
        }
        self.know("true", &[], Truth, true);
        self.know("false", &[], Truth, true);
        self.know("(not _)", &[Truth], Truth, false);
        for _ in 0..2 {
            let form = self.pick(&[
                "(_ and _)",
                "(_ or _)",
                "(_ xor _)",
                "(_ implies _)",
                "(_ and-then _)",
                "(_ or-else _)",
            ]);
            self.know(form, &[Truth; 2], Truth, false);
        }
        self.know("(_ < _)", &[Number; 2], Truth, false);
        self.know("(_ == _)", &[Main; 2], Truth, false);
        self.know("(_ =/= _)", &[Number; 2], Truth, false);
        self.know("(_ :: Mid)", &[Main], Truth, false);
        for kind in [Main, Number, State] {
            self.know("if _ then _ else _ fi", &[Truth, kind, kind], kind, false);
        }
        self.import_container();
    }

    fn import_container(&mut self) {
        use Kind::*;
        let (import, sum, empty) = match self.library {
            Library::None => return,
            Library::Set => ("SET{Nat}", "(_, _)", "empty"),
            Library::List => ("LIST{Nat}", "(_ _)", "nil"),
            Library::Map => ("MAP{Nat, Nat}", "(_, _)", "empty"),
        };
        self.lines.push(format!("pr {import} ."));
        self.know(empty, &[], Container, true);
        self.know(sum, &[Container; 2], Container, true);
        self.know(
            if self.library == Library::Map {
                "(_ |-> _)"
            } else {
                "(_)"
            },
            &vec![Number; 1 + usize::from(self.library == Library::Map)],
            Container,
            true,
        );
        let functions: &[(&str, &[Kind], Kind)] = match self.library {
            Library::Set => &[
                ("(_ in _)", &[Number, Container], Truth),
                ("(_ subset _)", &[Container, Container], Truth),
                ("insert(_, _)", &[Number, Container], Container),
                ("delete(_, _)", &[Number, Container], Container),
                ("intersection(_, _)", &[Container, Container], Container),
                ("(_ \\ _)", &[Container, Container], Container),
                ("(| _ |)", &[Container], Number),
            ],
            Library::List => &[
                ("occurs(_, _)", &[Number, Container], Truth),
                ("reverse(_)", &[Container], Container),
                ("tail(_)", &[Container], Container),
                ("head(_)", &[Container], Number),
                ("size(_)", &[Container], Number),
            ],
            _ => &[
                ("$hasMapping(_, _)", &[Container, Number], Truth),
                ("insert(_, _, _)", &[Number, Number, Container], Container),
                ("((_)[_])", &[Container, Number], Number),
            ],
        };
        for (form, arguments, result) in functions {
            self.know(form, arguments, *result, false);
        }
    }

    fn sort(&mut self, kind: Kind) -> String {
        let numbers = self.numbers;
        let sorts: &[&str] = match (kind, self.library) {
            (Kind::Main, _) => &SORTS,
            (Kind::Number, _) => &["Nat", "NzNat", numbers, numbers],
            (Kind::Truth, _) => &["Bool"],
            (Kind::State, _) => &["St"],
            (_, Library::Set) => &["Set{Nat}", "Set{Nat}", "NeSet{Nat}"],
            (_, Library::List) => &["List{Nat}", "List{Nat}", "NeList{Nat}"],
            _ => &["Map{Nat,Nat}"],
        };
        let sort = self.pick(sorts);
        if self.chance(4) {
            format!("[{sort}]")
        } else {
            sort.into()
        }
    }

    /// A sort of the kind.
    pub fn kind_name(&mut self, kind: Kind) -> String {
        self.sort(kind).replace(['[', ']'], "")
    }

    pub fn data_kind(&mut self) -> Kind {
        match self.pick(&[
            Kind::Main,
            Kind::Main,
            Kind::Number,
            Kind::Container,
            Kind::Main,
            Kind::Truth,
        ]) {
            Kind::Container if self.library == Library::None => Kind::Main,
            kind => kind,
        }
    }

    fn declare(
        &mut self,
        name: &str,
        arguments: &[Kind],
        result: Kind,
        attributes: &str,
        is_matched: bool,
    ) {
        let sorts: Vec<String> = arguments.iter().map(|&kind| self.sort(kind)).collect();
        let (sort, holes) = (self.sort(result), vec!["_"; arguments.len()].join(", "));
        let attributes = if attributes.trim().is_empty() {
            String::new()
        } else {
            format!("[{attributes}]")
        };
        self.lines.push(format!(
            "op {name} : {} -> {sort} {attributes} .",
            sorts.join(" ")
        ));
        let form = if arguments.is_empty() {
            name.into()
        } else {
            format!("{name}({holes})")
        };
        self.know(&form, arguments, result, is_matched);
    }

    fn constructors(&mut self) {
        use Kind::*;
        self.lines
            .push("op e : -> Top [ctor] . op z : -> Low [ctor] . op done : -> St [ctor] .".into());
        self.know("e", &[], Main, true);
        self.know("done", &[], State, true);
        for name in ["a", "b", "c"] {
            self.declare(name, &[], Main, "ctor", true);
        }
        let attributes = match self.is_whole_maude && self.chance(30) {
            true => "ctor strat (0)",
            false => self.pick(&[
                "ctor",
                "ctor",
                "ctor iter",
                "ctor frozen",
                "ctor iter frozen",
            ]),
        };
        self.declare("u", &[Main], Main, attributes, true);
        if self.chance(30) {
            self.lines.push("op u : Low -> Low [ditto] .".into());
        }
        self.declare("n", &[Number], Main, "ctor", true);
        let mut axioms = vec![
            "",
            "comm",
            "assoc",
            "assoc comm",
            "assoc id: e",
            "assoc comm id: e",
            "assoc comm id: e",
            "comm id: e",
            "id: e",
        ];
        if self.is_whole_maude {
            axioms.extend([
                "idem",
                "comm idem",
                "left id: e",
                "right id: e",
                "strat (1 0)",
            ]);
        }
        let (axioms, frozen) = (
            self.pick(&axioms),
            self.pick(&["", "", "", "", "frozen", "frozen (2)"]),
        );
        self.has_list = axioms.contains("assoc") && !axioms.contains("comm");
        self.lines
            .push(format!("op p : Top Top -> Top [ctor {frozen} {axioms}] ."));
        if self.chance(30) {
            self.lines
                .push("op p : Mid Mid -> Mid [ctor ditto] .".into());
        }
        for _ in 0..2 {
            self.know("p(_, _)", &[Main; 2], Main, true);
        }
        let kinds = [self.data_kind(), self.data_kind()];
        self.declare("st", &kinds, State, "ctor", true);
        self.declare("box", &kinds[..1], State, "ctor", true);
        for _ in 0..self.pick(&[0, 0, 1, 2]) {
            let equation = self.pick(&[
                "eq p(a, X:Top) = X:Top",
                "eq p(X:Mid, X:Mid) = X:Mid",
                "eq p(a, b) = z",
                "eq p(b, n(N:Nat)) = z",
                "eq u(u(X:Top)) = X:Top",
                "eq u(a) = z [owise]",
                "eq u(u(a)) = b",
                "eq n(s s N:Nat) = n(N:Nat)",
            ]);
            self.lines.push(format!("{equation} ."));
        }
        if !axioms.contains("id") && self.chance(20) {
            self.lines
                .push("eq p(e, X:Top) = X:Top . eq p(X:Top, e) = X:Top .".into());
        }
    }

    /// Adds values to the numbers, the truth values or the container, and equations about them.
    fn extend_library(&mut self) {
        if self.chance(15) {
            self.declare("big", &[], Kind::Number, "ctor", true);
            let equation = self.pick(&[
                "",
                "eq big + N:NzNat = big .",
                "eq min(big, N:Nat) = N:Nat .",
                "eq N:Nat < big = true .",
            ]);
            self.lines.push(equation.into());
        }
        if self.chance(10) {
            self.declare("maybe", &[], Kind::Truth, "ctor", true);
        }
        if self.library != Library::None && self.chance(20) {
            self.declare("extra", &[], Kind::Container, "ctor", true);
        }
        let equations: &[&str] = match self.library {
            Library::None => &[""],
            Library::Set => &[
                "eq 1, 2 = 2 .",
                "eq 0 in S:Set{Nat} = true .",
                "eq | 1 | = 0 .",
            ],
            Library::List => &[
                "eq 1 1 = 1 .",
                "eq head(nil) = 0 .",
                "eq size(0 L:List{Nat}) = size(L:List{Nat}) .",
            ],
            Library::Map => &[
                "eq M:Map{Nat,Nat}[K:Nat] = 0 [owise] .",
                "eq K:Nat |-> 0 = empty .",
            ],
        };
        if self.chance(25) {
            let equation = self.pick(equations);
            self.lines.push(equation.into());
        }
    }

    fn function(&mut self, index: usize) {
        let (name, result) = (format!("f{index}"), self.data_kind());
        let arguments: Vec<Kind> = (0..self.rng.usize(1..=2))
            .map(|_| self.data_kind())
            .collect();
        let attributes = match &arguments[..] {
            [left, right] if left == right && self.chance(30) => "comm",
            [_, _] if self.is_whole_maude && self.chance(30) => {
                self.pick(&["strat (1 0 2 0)", "strat (2 0)"])
            }
            _ => self.pick(&["", "", "", "", "", "ctor", "frozen"]),
        };
        let is_matched = attributes == "ctor" || self.chance(5);
        self.declare(&name, &arguments, result, attributes, is_matched);
        let function = self.operators.pop().expect("it was just declared");
        let count = self.rng.usize(1..=3);
        for position in 1..=count {
            self.variables.clear();
            // The last equation often covers all that is left.
            let depth = if position == count && self.chance(60) {
                0
            } else {
                2
            };
            let patterns: Vec<String> = arguments
                .iter()
                .map(|&kind| self.pattern(kind, depth))
                .collect();
            let (condition, right) = (self.condition(), self.term(result, 2));
            let owise = if position > 1 && self.chance(50) {
                "[owise]"
            } else {
                ""
            };
            let keyword = if condition.is_empty() { "eq" } else { "ceq" };
            self.lines.push(format!(
                "{keyword} {name}({}) = {right} {condition} {owise} .",
                patterns.join(", ")
            ));
        }
        self.operators.extend([function.clone(), function]);
    }

    fn membership(&mut self) {
        let line = self.pick(&[
            "mb u(a) : Low .",
            "cmb n(N:Nat) : Low if N:Nat > 1 .",
            "cmb u(X:Top) : Mid if X:Top : Side .",
            "mb p(a, b) : Low .",
            "cmb X:Mid : Low if X:Mid == b .",
        ]);
        self.lines.push(line.into());
    }

    fn rule(&mut self) {
        self.variables.clear();
        let kind = if self.chance(70) {
            Kind::State
        } else {
            Kind::Main
        };
        let mut left = self.application(kind, 2, true);
        // Maude tries a stretch of a list that has no variables at one place only.
        while self.has_list && self.variables.is_empty() && left.starts_with("p(") {
            left = self.application(kind, 2, true);
        }
        let mut condition = self.condition();
        if self.is_whole_maude && kind == Kind::State && condition.is_empty() && self.chance(30) {
            condition = format!(
                "if {} => {}",
                self.term(Kind::Main, 1),
                self.pattern(Kind::Main, 1)
            );
        }
        let (keyword, right) = (
            if condition.is_empty() { "rl" } else { "crl" },
            self.term(kind, 2),
        );
        self.lines
            .push(format!("{keyword} {left} => {right} {condition} ."));
    }

    fn condition(&mut self) -> String {
        let kind = self.data_kind();
        match self.rng.u32(..12) {
            0 | 1 => format!("if {} = true", self.term(Kind::Truth, 2)),
            2 => format!("if {} = {}", self.term(kind, 1), self.term(kind, 1)),
            3 => {
                let subject = self.term(kind, 1);
                format!("if {} := {subject}", self.pattern(kind, 1))
            }
            4 => format!("if {} : Mid", self.term(Kind::Main, 1)),
            _ => String::new(),
        }
    }

    /// Forgets the variables of the last axiom or statement.
    pub fn begin(&mut self) {
        self.variables.clear();
    }

    fn bound_variable(&mut self, kind: Kind) -> Option<String> {
        let fitting: Vec<_> = self
            .variables
            .iter()
            .filter(|it| it.1 == kind)
            .cloned()
            .collect();
        (!fitting.is_empty()).then(|| self.pick(&fitting).0)
    }

    pub fn pattern(&mut self, kind: Kind, depth: u32) -> String {
        if depth > 0 && self.chance(55) {
            return self.application(kind, depth, true);
        }
        if let Some(repeated) = self.bound_variable(kind).filter(|_| self.chance(15)) {
            return repeated;
        }
        let variable = format!("V{}:{}", self.variables.len(), self.sort(kind));
        self.variables.push((variable.clone(), kind));
        variable
    }

    pub fn term(&mut self, kind: Kind, depth: u32) -> String {
        match self.bound_variable(kind) {
            Some(variable) if self.chance(if depth == 0 { 75 } else { 35 }) => variable,
            _ => self.application(kind, depth, false),
        }
    }

    pub fn application(&mut self, kind: Kind, depth: u32, is_pattern: bool) -> String {
        let is_leaf = depth == 0 || kind != Kind::State && self.chance(25);
        let fits = |it: &&Operator| {
            it.result == kind
                && (it.is_matched || !is_pattern)
                && it.arguments.is_empty() == is_leaf
        };
        let fitting: Vec<Operator> = self.operators.iter().filter(fits).cloned().collect();
        if fitting.is_empty() {
            return self.application(kind, 0, is_pattern);
        }
        let operator = self.pick(&fitting);
        let mut pieces = operator.form.split('_');
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for (piece, &kind) in pieces.zip(&operator.arguments) {
            let argument = if is_pattern {
                self.pattern(kind, depth - 1)
            } else {
                self.term(kind, depth - 1)
            };
            text += &(argument + piece);
        }
        text
    }

    /// The module, under a name.
    pub fn text(&self, name: &str) -> String {
        format!("mod {name} is\n  {}\nendm\n", self.lines.join("\n  "))
    }
}
