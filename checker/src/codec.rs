//! The bytes of a certificate: a magic number, a version, bincode, and a SHA-256 of all that.

use crate::wire::{Certificate, Head, Subject};
use crate::{Error, limits};
use bincode::config::{Config, standard};
use bincode::error::DecodeError;
use sha2::{Digest, Sha256};

const MAGIC: &[u8] = b"REACHPRF";

fn version(subject: &Subject) -> [u8; 4] {
    u32::to_le_bytes(if subject.written().is_some() { 2 } else { 1 })
}

fn append(value: &impl serde::Serialize, bytes: &mut Vec<u8>) {
    bincode::serde::encode_into_std_write(value, bytes, standard()).expect("wire types encode");
}

/// The contents of a certificate's file.
pub fn encode(certificate: &Certificate) -> Vec<u8> {
    let mut bytes = [MAGIC, &version(&certificate.subject)].concat();
    append(certificate, &mut bytes);
    if let Some(evidence) = certificate.proof.evidence() {
        append(&evidence.terms, &mut bytes);
        if let Some(closure) = &evidence.closure {
            append(&closure.members, &mut bytes);
        }
    }
    let seal = Sha256::digest(&bytes);
    bytes.extend(seal);
    bytes
}

/// Reads what [`encode`] wrote. The checksum comes first, so damaged bytes never reach the decoder.
pub fn decode(bytes: &[u8]) -> Result<Certificate, Error> {
    let damaged = |reason: &str| Error::Damaged(reason.into());
    let size = bytes.len() as u64;
    limits::CERTIFICATE.admit(size).map_err(|error| *error)?;
    let (sealed, seal) = bytes
        .split_last_chunk::<32>()
        .ok_or_else(|| damaged("too short for a certificate"))?;
    let versioned = sealed
        .strip_prefix(MAGIC)
        .ok_or_else(|| damaged("it does not begin as a certificate does"))?;
    if Sha256::digest(sealed)[..] != seal[..] {
        return Err(damaged("the checksum does not match the contents"));
    }
    let Some((stated @ [1 | 2, 0, 0, 0], mut body)) = versioned.split_first_chunk() else {
        return Err(Error::Invalid("unknown version of the format".into()));
    };
    let bounded = standard().with_limit::<{ limits::DECODED.most as usize }>();
    let mut certificate: Certificate = take(&mut body, bounded)?;
    // These lists of numbers take at most four times the memory of their bytes.
    if let Some(Head::Evidence(evidence)) =
        certificate.proof.nodes.last_mut().map(|it| &mut it.head)
    {
        evidence.terms = take(&mut body, standard())?;
        if let Some(closure) = &mut evidence.closure {
            closure.members = take(&mut body, standard())?;
        }
    }
    if *stated != version(&certificate.subject) {
        return Err(Error::Invalid("the contents are of another version".into()));
    }
    if !body.is_empty() {
        return Err(Error::Invalid("bytes follow the proof".into()));
    }
    Ok(certificate)
}

fn take<T: serde::de::DeserializeOwned>(
    bytes: &mut &[u8],
    config: impl Config,
) -> Result<T, Error> {
    let decoded = bincode::serde::borrow_decode_from_slice(bytes, config);
    let (value, length) = decoded.map_err(|error| match error {
        DecodeError::LimitExceeded => *limits::DECODED.exceeded(),
        error => Error::Invalid(format!("the contents do not decode: {error}")),
    })?;
    *bytes = &bytes[length..];
    Ok(value)
}

/// A hash of what a certificate is about, as 64 lower-case hexadecimal digits.
///
/// For format 1 it is the SHA-256 of the subject. For format 2 it is the first half of that, and
/// then the second half of [`lowered_digest`], which ties the formats together.
pub fn digest(subject: &Subject) -> String {
    hash(subject)[..32].to_owned() + &lowered_digest(subject)[32..]
}

/// The digest of format 1: that of the subject without the module as written.
pub fn lowered_digest(subject: &Subject) -> String {
    hash(&(
        subject.terms(),
        &subject.theory,
        &subject.statement,
        &subject.trusted,
    ))
}

fn hash(value: &impl serde::Serialize) -> String {
    let mut bytes = Vec::new();
    append(value, &mut bytes);
    format!("{:x}", Sha256::digest(&bytes))
}
