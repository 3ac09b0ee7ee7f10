//! The limits on input. `docs/maude.md` lists them.

pub const FILE_BYTES: usize = 64 << 20;
/// Of operators and connectives, and of parentheses. A row of one associative operator is one level.
pub const NESTING: usize = 50_000;
pub const STATEMENT_TOKENS: usize = 1_000_000;
pub const DIGITS: usize = 100_000;
/// Files that load each other in a chain, the first included.
pub const LOAD_DEPTH: usize = 100;
/// Loads in all, which a chain of files that each load the next twice would make exponential.
pub const LOADS: usize = 10_000;
/// The bytes of all the files that one file loads, however often.
pub const LOADED_BYTES: usize = 128 << 20;
/// Of imports and views, and of brackets in a module expression.
pub const IMPORT_DEPTH: usize = 1_000;
/// Modules and views elaborated for one block, which views that use other views twice can make exponential.
pub const IMPORTS: usize = 20_000;
pub const SORTS: usize = 5_000;
/// Pairs of a subsort and a supersort in a module, where one that follows from earlier ones does not count.
pub const SUBSORTS: usize = 20_000;
pub const OPERATORS: usize = 200_000;
/// Declarations of one operator.
pub const OVERLOADS: usize = 10_000;
/// Operators and statements in all the modules that are flattened for a file, where each module
/// counts what it imports.
pub const FLATTENED: usize = 3_000_000;
/// Symbols in the statements of a flattened module, which instantiation can make exponential.
pub const MODULE_SYMBOLS: usize = 5_000_000;
/// Statements and operators in the modules of a file's commands, where each variant counts.
pub const COMMAND_MODULES: usize = 2_000_000;
/// Errors reported for one module or block.
pub const ERRORS: usize = 50;

/// The steps that the parser may take on one statement. An unambiguous one needs about ten for each token.
pub fn parser_steps(tokens: usize) -> usize {
    4_000_000 + 50 * tokens
}

// What is read within these limits is within the checker's. A digit has less than 10/3 bits, and a fraction two parts.
const _: () = {
    use reachproof_check::limits as checker;
    assert!(2 * DIGITS as u64 * 10 / 3 < checker::NUMBER.most);
    assert!(checker::NUMBER.most <= checker::GROUND_NUMBER.most);
    assert!((NESTING as u64) < checker::NESTING.most);
    assert!((STATEMENT_TOKENS as u64) < checker::WIDTH.most);
    // A sort that is alone in its kind becomes a sort, a kind and a raw sort.
    assert!((3 * SORTS as u64) < checker::SORTS.most);
};
