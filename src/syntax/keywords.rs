//! The words that begin Maude's commands.

/// Maude's commands that end with a period. None but `set` changes what a module means.
const COMMANDS: &str = "red reduce rew rewrite frew frewrite erew erewrite srew srewrite dsrew dsrewrite cred creduce \
    search smt-search narrow xg-narrow vu-narrow fvu-narrow match xmatch unify irred irredundant variant filtered get \
    check parse norm normalize test cont continue loop select set show print trace break debug do resume abort step \
    where";

/// Those that take the rest of their line, or nothing.
const LINE_COMMANDS: &str = "load sload in cd pushd popd pwd ls ll quit q eof";

pub fn is_command(word: &str) -> bool {
    COMMANDS
        .split(' ')
        .chain(LINE_COMMANDS.split(' '))
        .any(|command| command == word)
}
