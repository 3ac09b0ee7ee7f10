//! The bytes of a certificate: a magic number, a version, bincode, and a SHA-256 of all that.

use crate::wire::{Certificate, Subject};
use crate::{Error, limits};
use sha2::{Digest, Sha256};

const MAGIC: &[u8] = b"REACHPRF";
const VERSION: [u8; 4] = 1u32.to_le_bytes();

fn append(value: &impl serde::Serialize, bytes: &mut Vec<u8>) {
    bincode::serde::encode_into_std_write(value, bytes, bincode::config::standard())
        .expect("wire types encode");
}

/// The contents of a certificate's file.
pub fn encode(certificate: &Certificate) -> Vec<u8> {
    let mut bytes = [MAGIC, &VERSION].concat();
    append(certificate, &mut bytes);
    let seal = Sha256::digest(&bytes);
    bytes.extend(seal);
    bytes
}

/// Reads what [`encode`] wrote. The checksum comes first, so damaged bytes never reach the decoder.
pub fn decode(bytes: &[u8]) -> Result<Certificate, Error> {
    let damaged = |reason: &str| Error::Damaged(reason.into());
    limits::CERTIFICATE
        .admit(bytes.len() as u64)
        .map_err(|error| *error)?;
    let (sealed, seal) = bytes
        .split_last_chunk::<32>()
        .ok_or_else(|| damaged("too short for a certificate"))?;
    let versioned = sealed
        .strip_prefix(MAGIC)
        .ok_or_else(|| damaged("it does not begin as a certificate does"))?;
    if Sha256::digest(sealed)[..] != seal[..] {
        return Err(damaged("the checksum does not match the contents"));
    }
    let body = versioned
        .strip_prefix(&VERSION)
        .ok_or(Error::Invalid("unknown version of the format".into()))?;
    let bounded = bincode::config::standard().with_limit::<{ limits::DECODED.most as usize }>();
    match bincode::serde::borrow_decode_from_slice(body, bounded) {
        Ok((certificate, length)) if length == body.len() => Ok(certificate),
        Ok(_) => Err(Error::Invalid("bytes follow the proof".into())),
        Err(bincode::error::DecodeError::LimitExceeded) => Err(*limits::DECODED.exceeded()),
        Err(error) => Err(Error::Invalid(format!(
            "the contents do not decode: {error}"
        ))),
    }
}

/// The SHA-256 of what a certificate is about, in lower-case hexadecimal.
pub fn digest(subject: &Subject) -> String {
    let mut bytes = Vec::new();
    append(subject, &mut bytes);
    format!("{:x}", Sha256::digest(&bytes))
}
