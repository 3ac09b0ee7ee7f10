//! Files as editors save them: encodings, line ends and unusual blanks.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

pub fn decode(bytes: &[u8]) -> String {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    let bytes = &bytes[mark..];
    if encoding != UTF_8 {
        return encoding.decode_without_bom_handling(bytes).0.into_owned();
    }
    // Piece by piece, since a file that has been through several editors can hold both encodings.
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

/// Maude text is mostly ASCII, so in UTF-16 many of the high bytes are zero.
fn guess(bytes: &[u8]) -> &'static Encoding {
    let sample = &bytes[..bytes.len().min(4096)];
    let zeros = |offset: usize| {
        sample
            .iter()
            .skip(offset)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > sample.len() / 16 && odd > 4 * even => UTF_16LE,
        (even, odd) if even > sample.len() / 16 && even > 4 * odd => UTF_16BE,
        _ => UTF_8,
    }
}

/// Makes every line end a line feed and every blank outside ASCII a space, and drops invisible marks.
pub fn normalise(text: &str) -> String {
    if text.is_ascii() && !text.contains('\r') {
        return text.to_owned();
    }
    let clean = |character: char| match character {
        '\r' => Some('\n'),
        '\u{feff}' | '\u{200b}' | '\u{2060}' => None,
        _ if !character.is_ascii() && character.is_whitespace() => Some(' '),
        _ => Some(character),
    };
    text.replace("\r\n", "\n")
        .chars()
        .filter_map(clean)
        .collect()
}
