//! From the bytes of a file to text with plain line ends.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use zoswarm_core::limits::FILE_BYTES;

use zoswarm_document::{InputError, Result, Source};

/// The text of a file, and a hash of it.
pub fn read(path: &Path, encoding: Option<&'static Encoding>, notes: &mut Vec<String>) -> Result<(Source, u64)> {
    let name = path.display().to_string();
    let refuse = |cause: String| InputError::new(format!("cannot read {name}: {cause}"));
    let file = std::fs::File::open(path).map_err(|error| refuse(error.to_string()))?;
    if file.metadata().is_ok_and(|metadata| metadata.len() > FILE_BYTES) {
        return Err(refuse(too_large()));
    }
    let mut bytes = read_bounded(file).map_err(refuse)?;
    if bytes.starts_with(&[0x1f, 0x8b]) {
        bytes = read_bounded(flate2::read::MultiGzDecoder::new(&bytes[..]))
            .map_err(|cause| refuse(format!("while unpacking it: {cause}")))?;
    }
    let (text, guess) = decode(bytes, encoding).map_err(|cause| refuse(cause.into()))?;
    notes.extend(guess.map(|guess| format!("{name} is not UTF-8 and was read as {}", guess.name())));
    let hash = xxhash_rust::xxh3::xxh3_64(text.as_bytes());
    Ok((Source { name, text }, hash))
}

fn too_large() -> String {
    format!("it is larger than the limit of {} MiB", FILE_BYTES >> 20)
}

fn read_bounded(reader: impl Read) -> std::result::Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    reader.take(FILE_BYTES + 1).read_to_end(&mut bytes).map_err(|error| error.to_string())?;
    if bytes.len() as u64 > FILE_BYTES { Err(too_large()) } else { Ok(bytes) }
}

/// The text, and the legacy encoding if one had to be guessed.
fn decode(
    bytes: Vec<u8>,
    named: Option<&'static Encoding>,
) -> std::result::Result<(String, Option<&'static Encoding>), &'static str> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(&[0xd0, 0xcf, 0x11, 0xe0]) {
        return Err("it is a workbook or an archive; save the sheet as CSV");
    }
    let mut guess = None;
    let text = if let Some(text) = utf32(&bytes) {
        text
    } else if let Some(encoding) =
        Encoding::for_bom(&bytes).map(|found| found.0).or(named).or_else(|| bare_utf16(&bytes))
    {
        let (text, _, is_damaged) = encoding.decode(&bytes);
        if is_damaged {
            return Err("it is cut short, or not in the encoding that it claims");
        }
        text.into_owned()
    } else {
        String::from_utf8(bytes).unwrap_or_else(|error| {
            let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
            detector.feed(error.as_bytes(), true);
            guess.insert(detector.guess(None, chardetng::Utf8Detection::Deny)).decode(error.as_bytes()).0.into_owned()
        })
    };
    // Old DOS tools end a file with Ctrl-Z, and a file saved twice can have two byte-order marks.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
    if text.contains('\0') {
        return Err("it is not a text file");
    }
    let text = if text.contains('\r') {
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into()
    };
    Ok((text, guess))
}

fn utf32(bytes: &[u8]) -> Option<String> {
    let (units, _) = bytes.as_chunks::<4>();
    let read = [u32::from_le_bytes, u32::from_be_bytes]
        .into_iter()
        .find(|read| units.first().map(|mark| read(*mark)) == Some(0xfeff))?;
    units.iter().map(|unit| char::from_u32(read(*unit))).collect()
}

/// Without a mark, UTF-16 shows by the zero in every other byte of digits and punctuation.
fn bare_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let (units, _) = bytes[..bytes.len().min(2000)].as_chunks::<2>();
    let mostly_zero =
        |side: usize| 2 * units.iter().filter(|unit| unit[side] == 0 && unit[1 - side] != 0).count() > units.len();
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|(side, _)| mostly_zero(*side)).map(|(_, encoding)| encoding)
}
