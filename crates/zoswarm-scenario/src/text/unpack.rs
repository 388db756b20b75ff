//! This module gets the bytes of a text out of a compressed file, an archive or a workbook. It recognises each by its
//! first bytes.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use zoswarm_core::limits::FILE_BYTES;

use super::workbook::{self, SheetChoice};
use crate::memory;

/// Reading a workbook takes up to this many times the size of the XML in it, besides its cells.
const WORKBOOK_EXPANSION: f64 = 4.0;
/// An xz stream may ask for this much memory. The strongest preset takes 64 MiB.
const XZ_KILOBYTES: u32 = 256 << 10;

pub(crate) struct Unpacked {
    pub input: Box<dyn Read>,
    /// The text was made from a sheet of a workbook.
    pub is_sheet: bool,
}

impl Unpacked {
    fn of(bytes: Vec<u8>, is_sheet: bool) -> Self {
        Unpacked { input: Box::new(Cursor::new(bytes)), is_sheet }
    }
}

/// Opens a file, and unpacks it if need be. The error completes "cannot read FILE: …".
pub(crate) fn open(path: &Path, sheet: SheetChoice) -> Result<Unpacked, String> {
    let mut file = BufReader::new(File::open(path).map_err(|error| error.to_string())?);
    let head = file.fill_buf().map_err(|error| error.to_string())?.to_vec();
    let input: Box<dyn Read> = match head[..] {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => return open_container(file, sheet),
        _ if sheet.name.is_some() => return Err("it is no workbook, so it has no `sheet`".into()),
        [0x1f, 0x8b, ..] => Box::new(flate2::read::MultiGzDecoder::new(file)),
        [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, ..] => Box::new(bzip2::read::MultiBzDecoder::new(file)),
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
            Box::new(lzma_rust2::XzReader::new_mem_limit(file, true, XZ_KILOBYTES))
        }
        [0x28, 0xb5, 0x2f, 0xfd, ..] => {
            return Err("it is packed with Zstandard; unpack it, or use gzip, bzip2 or xz".into());
        }
        [b'P', b'A', b'R', b'1', 0x15, ..] => return Err("it is a Parquet file; save it as CSV".into()),
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => {
            return Err("it is a NumPy array; save it with `numpy.savetxt`".into());
        }
        _ => Box::new(file),
    };
    Ok(Unpacked { input, is_sheet: false })
}

pub(crate) fn too_large() -> String {
    format!("it is larger than the limit of {} MiB", FILE_BYTES >> 20)
}

fn read_bounded(reader: impl Read) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    reader.take(FILE_BYTES + 1).read_to_end(&mut bytes).map_err(|error| error.to_string())?;
    bytes.shrink_to_fit();
    if bytes.len() as u64 > FILE_BYTES { Err(too_large()) } else { Ok(bytes) }
}

fn open_container(file: impl Read, sheet: SheetChoice) -> Result<Unpacked, String> {
    let bytes = read_bounded(file)?;
    if !bytes.starts_with(b"PK") {
        return Ok(Unpacked::of(workbook::read(&bytes, sheet, false)?, true));
    }
    let damaged = |error: zip::result::ZipError| format!("it is a zip file that cannot be opened: {error}");
    let mut archive = zip::ZipArchive::new(Cursor::new(&bytes)).map_err(damaged)?;
    let mut files = Vec::new();
    let mut size = 0;
    for index in 0..archive.len() {
        let mut entry = archive.by_index(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
        // The stated sizes may be false, and a workbook's reader would believe them.
        size += io::copy(&mut entry.by_ref().take(FILE_BYTES + 1 - size), &mut io::sink())
            .map_err(|error| error.to_string())?;
        if size > FILE_BYTES {
            return Err(too_large());
        }
        // macOS adds files of its own to every archive.
        if !entry.is_dir() && !name.starts_with("__MACOSX/") && !name.ends_with(".DS_Store") {
            files.push((index, name));
        }
    }
    match &files[..] {
        _ if files.iter().any(|(_, name)| name.starts_with("xl/") || name == "mimetype") => {
            memory::require(WORKBOOK_EXPANSION * size as f64).map_err(|lack| format!("this workbook {lack}"))?;
            let settings = archive.by_name("xl/workbook.xml").map_or(Ok(Vec::new()), read_bounded)?;
            let awaits_calculation = String::from_utf8_lossy(&settings).contains("fullCalcOnLoad=\"1\"");
            Ok(Unpacked::of(workbook::read(&bytes, sheet, awaits_calculation)?, true))
        }
        [(index, _)] => Ok(Unpacked::of(read_bounded(archive.by_index(*index).map_err(damaged)?)?, false)),
        _ => Err(format!("it holds {} files where one is needed; unpack it", files.len())),
    }
}
