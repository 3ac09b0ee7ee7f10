//! Families of models whose cost grows with a size.

mod programs;
mod protocols;

struct Model {
    name: &'static str,
    module: String,
    /// The items of the `verify` block, without their periods.
    items: Vec<String>,
    /// Maude commands that ask the same question. None decides a claim about all paths from symbolic states.
    commands: Option<String>,
}

/// A `.reach` file, or a plain Maude file that asks the same question.
pub fn generate(family: &str, size: usize, for_maude: bool) -> Result<String, String> {
    if size < 2 {
        return Err("the least size is 2".into());
    }
    let Model {
        name,
        module,
        items,
        commands,
    } =
        match family {
            "ring" => protocols::ring(size),
            "stages" => protocols::stages(size, for_maude),
            "deep-bug" => protocols::deep_bug(size),
            "filter" => protocols::filter(size),
            "guests" => protocols::guests(size),
            "straight-line" => programs::straight_line(size),
            "diamonds" => programs::diamonds(size),
            "wide" => programs::wide(size),
            _ => return Err(
                "the families are: ring, stages, deep-bug, filter, guests, straight-line, diamonds, wide"
                    .into(),
            ),
        };
    if for_maude {
        Ok(format!(
            "{module}\n{}\nquit",
            commands.ok_or_else(|| format!("{family} has no plain Maude form"))?
        ))
    } else {
        Ok(format!(
            "{module}\nverify {name} is\n  {} .\nendverify",
            items.join(" .\n  ")
        ))
    }
}

/// The texts for 1 to `size`, joined.
fn each(size: usize, separator: &str, text: impl Fn(usize) -> String) -> String {
    (1..=size).map(text).collect::<Vec<_>>().join(separator)
}
