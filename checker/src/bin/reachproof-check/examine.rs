//! Checks one file, and holds it against what is expected.

use crate::options::Options;
use crate::statement;
use reachproof_check::wire::Certificate;
use reachproof_check::{self as checker, CERTIFICATE_BYTES, Verdict};
use std::io::{self, Read};
use std::path::Path;

pub const REJECTED: u8 = 1;
pub const UNUSABLE: u8 = 2;

pub struct Accepted {
    pub name: String,
    pub verdict: &'static str,
    /// The statements that a conditional verdict takes on trust.
    pub trusted: Vec<String>,
    pub assumptions: Vec<String>,
    pub digest: String,
    /// The expected digests that it answers to.
    pub expected: Vec<String>,
    /// How many solutions of a search it lists, and whether there are no others.
    pub solutions: Option<(usize, bool)>,
    pub statement: Option<String>,
}

/// What is accepted; or the exit status and the reason.
pub type Finding = Result<Accepted, (u8, String)>;

pub fn unreadable(error: io::Error) -> (u8, String) {
    (UNUSABLE, format!("cannot be read: {error}"))
}

fn read(path: &Path) -> io::Result<Vec<u8>> {
    let (file, mut bytes) = (std::fs::File::open(path)?, Vec::new());
    let most = CERTIFICATE_BYTES as u64;
    if file.metadata()?.len() > most {
        // Pages that are never touched cost nothing, and the decoder refuses these by their length.
        return Ok(vec![0; CERTIFICATE_BYTES + 1]);
    }
    file.take(most + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub fn examine(path: &Path, options: &Options, threads: usize) -> Finding {
    let rejected = |error: checker::Error| (REJECTED, error.to_string());
    let unexpected = |reason: String| Err((REJECTED, format!("unexpected: {reason}")));
    let certificate = &checker::decode(&read(path).map_err(unreadable)?).map_err(rejected)?;
    let digest = checker::digest(&certificate.subject);
    let expected = answered(certificate, &digest, options);
    if expected.is_empty() && !options.expected.is_empty() {
        let lowered = checker::lowered_digest(&certificate.subject);
        return unexpected(match options.expected.contains_key(&lowered) {
            true => "its expected digest is of format 1, and does not cover the module".into(),
            false => format!("it is about another statement, with the digest {digest}"),
        });
    }
    let established = checker::check_with(certificate, threads, &|| false).map_err(rejected)?;
    let (verdict, trusted) = match established.verdict {
        Verdict::Proved => ("proved", Vec::new()),
        Verdict::Refuted => ("refuted", Vec::new()),
        Verdict::Conditional(trusted) => ("conditional", trusted),
    };
    if !options.verdicts.is_empty() && !options.verdicts.iter().any(|it| it == verdict) {
        return unexpected(format!("{} is {verdict}", established.name));
    }
    let print = || statement::print(certificate, &digest, &established.assumptions);
    let solutions = certificate.proof.evidence().and_then(|evidence| {
        let ends = evidence.paths.as_ref()?.ends.iter();
        let count = ends.map(|end| end.solutions.len()).sum();
        Some((count, evidence.closure.is_some())).filter(|&it| count > 1 || it.1)
    });
    Ok(Accepted {
        statement: options
            .statement
            .then(print)
            .transpose()
            .map_err(rejected)?,
        name: established.name,
        assumptions: established.assumptions,
        verdict,
        trusted,
        digest,
        expected,
        solutions,
    })
}

/// The expected digests that cover all that a certificate's verdict rests on.
fn answered(certificate: &Certificate, digest: &str, options: &Options) -> Vec<String> {
    let Certificate { subject, proof } = certificate;
    let mut names = vec![digest.to_owned()];
    if subject.written().is_none() {
        // A digest of format 2 ends as that of format 1 does.
        let expected = options.expected.keys();
        names.extend(expected.filter(|it| it[32..] == digest[32..]).cloned());
    } else if proof.evidence().is_none() {
        names.push(checker::lowered_digest(subject));
    }
    names.retain(|name| options.expected.contains_key(name));
    names
}
