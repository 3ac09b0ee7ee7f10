//! Families that state a claim about all paths from symbolic states.

use super::{Model, each};

/// One path of `size` steps.
pub fn straight_line(size: usize) -> Model {
    let mut program = Vec::new();
    let mut registers = [("X", 0), ("Y", 0)];
    for i in 0..size {
        if i % 3 == 2 {
            program.push("swap ;".into());
            registers.reverse();
        } else {
            let amount = i % 7 + 1;
            program.push(format!("add({amount}) ;"));
            registers[0].1 += amount;
        }
    }
    let text = program
        .chunks(8)
        .map(|line| line.join(" "))
        .collect::<Vec<_>>()
        .join("\n      ");
    let [first, second] = registers.map(|(name, amount)| format!("{name} + {amount}"));
    let module = format!(
        "\
--- A program of {size} statements on a machine with two registers.
mod STRAIGHT-LINE is
  protecting NAT .
  sorts Statement Program State .
  op add : Nat -> Statement [ctor] .
  op swap : -> Statement [ctor] .
  op halt : -> Program [ctor] .
  op _;_ : Statement Program -> Program [ctor] .
  op {{_|_,_}} : Program Nat Nat -> State [ctor] .
  var P : Program .  vars K X Y : Nat .
  rl [add] : {{ add(K) ; P | X, Y }} => {{ P | X + K, Y }} .
  rl [swap] : {{ swap ; P | X, Y }} => {{ P | Y, X }} .
endm
"
    );
    let post = format!("{{ halt | X', Y' }} such that X' = {first} /\\ Y' = {second}");
    let claim = format!("claim [result] :\n    {{ {text} halt | X, Y }}\n    => {post}");
    Model {
        name: "STRAIGHT-LINE",
        module,
        items: vec!["vars X Y X' Y' : Nat".into(), claim],
        commands: None,
    }
}

/// Choices whose branches rejoin: 2^`size` paths, but only 3 * `size` + 1 symbolic states.
pub fn diamonds(size: usize) -> Model {
    let places = each(size, "\n", |i| {
        format!("  ops left{i} right{i} join{i} : -> Place [ctor] .")
    });
    let rules = each(size, "\n", |i| {
        let last = i - 1;
        format!(
            "  rl [go-left{i}] : {{ join{last} | X, Y }} => {{ left{i} | s X, Y }} .
  rl [go-right{i}] : {{ join{last} | X, Y }} => {{ right{i} | X, s Y }} .
  rl [end-left{i}] : {{ left{i} | X, Y }} => {{ join{i} | X, s Y }} .
  rl [end-right{i}] : {{ right{i} | X, Y }} => {{ join{i} | s X, Y }} ."
        )
    });
    let module = format!(
        "\
--- A row of {size} choices. Each adds one to both counters, in either order.
mod DIAMONDS is
  protecting NAT .
  sorts Place State .
  op join0 : -> Place [ctor] .
{places}
  op {{_|_,_}} : Place Nat Nat -> State [ctor] .
  vars X Y : Nat .
{rules}
endm
"
    );
    let post = format!("{{ join{size} | X', Y' }} such that X' = X + {size} /\\ Y' = Y + {size}");
    let claim = format!("claim [result] : {{ join0 | X, Y }}\n    => {post}");
    Model {
        name: "DIAMONDS",
        module,
        items: vec!["vars X Y X' Y' : Nat".into(), claim],
        commands: None,
    }
}

/// A proof with `size` * `size` independent branches, each with arithmetic of its own.
pub fn wide(size: usize) -> Model {
    let rows = each(size, "\n", |i| {
        format!("  rl [row{i}] : {{ row, K | X, Y, Z }} => {{ column, K + {i} | X + {i}, Y, Z }} .")
    });
    let columns = each(size, "\n", |i| {
        let amount = i * size;
        format!(
            "  rl [column{i}] : {{ column, K | X, Y, Z }} => {{ first, K + {amount} | X, Y + {amount}, Z }} ."
        )
    });
    let module = format!(
        "\
--- Adds one of {size} amounts to X and one of {size} to Y, keeps their total in K, and sorts X, Y and Z.
mod WIDE is
  protecting NAT .
  sorts Place State .
  ops row column first second third done : -> Place [ctor] .
  op {{_,_|_,_,_}} : Place Nat Nat Nat Nat -> State [ctor] .
  vars K X Y Z : Nat .
{rows}
{columns}
  crl [keep1] : {{ first, K | X, Y, Z }} => {{ second, K | X, Y, Z }} if X <= Y .
  crl [swap1] : {{ first, K | X, Y, Z }} => {{ second, K | Y, X, Z }} if X > Y .
  crl [keep2] : {{ second, K | X, Y, Z }} => {{ third, K | X, Y, Z }} if Y <= Z .
  crl [swap2] : {{ second, K | X, Y, Z }} => {{ third, K | X, Z, Y }} if Y > Z .
  crl [keep3] : {{ third, K | X, Y, Z }} => {{ done, K | X, Y, Z }} if X <= Y .
  crl [swap3] : {{ third, K | X, Y, Z }} => {{ done, K | Y, X, Z }} if X > Y .
endm
"
    );
    let post = "{ done, K | X, Y, Z } such that X <= Y /\\ Y <= Z /\\ X + Y + Z = A + B + C + K";
    let claim = format!("claim [sorted] : {{ row, 0 | A, B, C }}\n    => {post}");
    Model {
        name: "WIDE",
        module,
        items: vec!["vars A B C K X Y Z : Nat".into(), claim],
        commands: None,
    }
}
