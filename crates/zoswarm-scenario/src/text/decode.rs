//! This module turns the bytes of a file into text with plain line ends.

use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use xxhash_rust::xxh3::Xxh3Default;
use zoswarm_core::limits::FILE_BYTES;

use zoswarm_document::{InputError, Result, Source};

use super::unpack::{self, Unpacked};
use super::workbook::SheetChoice;
use crate::memory;

/// A long file is read in pieces of about this many bytes.
const PIECE: u64 = 1 << 18;
/// UTF-16 without a byte-order mark is recognised by this many bytes.
const BYTES_SEEN: usize = 2000;

/// A reader gives a file's text, whole or in pieces that end with a row.
pub(crate) struct Reader {
    pub name: String,
    /// The text was made from a sheet of a workbook.
    pub is_sheet: bool,
    input: BufReader<Box<dyn Read>>,
    encoding: Option<&'static Encoding>,
    bytes: u64,
    lines: usize,
    hash: Xxh3Default,
}

impl Reader {
    pub(crate) fn open(path: &Path, encoding: Option<&'static Encoding>, sheet: SheetChoice) -> Result<Self> {
        let name = path.display().to_string();
        let refuse = |cause: String| InputError::new(format!("cannot read {name}: {cause}"));
        if path.metadata().is_ok_and(|metadata| metadata.len() > FILE_BYTES) {
            return Err(refuse(unpack::too_large()));
        }
        let Unpacked { input, is_sheet } = unpack::open(path, sheet).map_err(refuse)?;
        Ok(Reader { is_sheet, ..Reader::of(name, input, encoding) })
    }

    pub(crate) fn of(name: String, input: Box<dyn Read>, encoding: Option<&'static Encoding>) -> Self {
        Reader {
            name,
            is_sheet: false,
            input: BufReader::new(input),
            encoding,
            bytes: 0,
            lines: 0,
            hash: Xxh3Default::new(),
        }
    }

    pub(crate) fn whole(&mut self, notes: &mut Vec<String>) -> Result<Source> {
        self.read(FILE_BYTES, notes)
    }

    /// Returns the next piece, whose text is empty at the end of the file.
    pub(crate) fn next_piece(&mut self, notes: &mut Vec<String>) -> Result<Source> {
        self.read(PIECE, notes)
    }

    /// Tells whether the last piece has been read.
    pub(crate) fn is_at_end(&mut self) -> bool {
        self.input.fill_buf().is_ok_and(<[u8]>::is_empty)
    }

    /// Returns a hash of all the text that has been read so far.
    pub(crate) fn hash(&self) -> u64 {
        self.hash.digest()
    }

    fn read(&mut self, least: u64, notes: &mut Vec<String>) -> Result<Source> {
        let bytes = self.read_rows(least);
        let refuse = |cause: &str| InputError::new(format!("cannot read {}: {cause}", self.name));
        let bytes = bytes.map_err(|error| refuse(&error.to_string()))?;
        self.bytes += bytes.len() as u64;
        if self.bytes > FILE_BYTES {
            return Err(refuse(&unpack::too_large()));
        }
        memory::require(copies_made(&bytes) * bytes.len() as f64).map_err(|lack| refuse(&format!("it {lack}")))?;
        let (text, guess) = decode(bytes, self.encoding).map_err(refuse)?;
        if let Some(guess) = guess {
            notes.push(format!("{} is not UTF-8 and was read as {}", self.name, guess.name()));
        }
        self.encoding = self.encoding.or(guess);
        self.hash.update(text.as_bytes());
        let source = Source { name: self.name.clone(), text, lines_before: self.lines };
        self.lines += source.text.matches('\n').count();
        Ok(source)
    }

    /// Reads `least` bytes if the file has them, and on to the end of a line outside quotes.
    fn read_rows(&mut self, least: u64) -> std::io::Result<Vec<u8>> {
        let mut input = self.input.by_ref().take(FILE_BYTES + 1);
        let mut bytes = Vec::new();
        input.by_ref().take(least).read_to_end(&mut bytes)?;
        // In UTF-16 and UTF-32 a line does not end with the byte of a line feed.
        if bytes.contains(&0) {
            input.read_to_end(&mut bytes)?;
        }
        let mut counted = 0;
        let mut is_in_quotes = false;
        while input.read_until(b'\n', &mut bytes)? > 0 {
            is_in_quotes ^= bytes[counted..].iter().filter(|byte| **byte == b'"').count() % 2 == 1;
            counted = bytes.len();
            if !is_in_quotes {
                break;
            }
        }
        // A piece of blank lines would hide which piece has the last row.
        while input.fill_buf()?.first().is_some_and(|byte| b"\r\n".contains(byte)) {
            input.by_ref().take(1).read_to_end(&mut bytes)?;
        }
        bytes.shrink_to_fit();
        Ok(bytes)
    }
}

/// Returns how many times their size it takes to decode the `bytes`, besides themselves.
fn copies_made(bytes: &[u8]) -> f64 {
    // A decoder sets aside three bytes for each that it reads.
    if str::from_utf8(bytes).is_ok() && !bytes.contains(&0) { 2.0 } else { 5.0 }
}

/// Returns the text, and the legacy encoding if one had to be guessed.
fn decode(
    bytes: Vec<u8>,
    named: Option<&'static Encoding>,
) -> std::result::Result<(String, Option<&'static Encoding>), &'static str> {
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

/// Recognises UTF-16 without a byte-order mark, by the zero in every other byte of digits and punctuation.
fn bare_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let (units, _) = bytes[..bytes.len().min(BYTES_SEEN)].as_chunks::<2>();
    let mostly_zero =
        |side: usize| 2 * units.iter().filter(|unit| unit[side] == 0 && unit[1 - side] != 0).count() > units.len();
    if mostly_zero(1) {
        Some(UTF_16LE)
    } else if mostly_zero(0) {
        Some(UTF_16BE)
    } else {
        None
    }
}
