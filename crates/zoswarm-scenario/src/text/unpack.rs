//! This module gets the bytes of a text out of a compressed file, an archive or a workbook. It recognises each by its
//! first bytes.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use calamine::{Data, Reader};
use zoswarm_core::limits::FILE_BYTES;
use zoswarm_core::words::list;
use zoswarm_document::quoted;

/// An xz stream may ask for this much memory. The strongest preset takes 64 MiB.
const XZ_KILOBYTES: u32 = 256 << 10;

/// Opens a file, and unpacks it if need be. The error completes "cannot read FILE: …".
pub(crate) fn open(path: &Path, sheet: Option<&str>) -> Result<Box<dyn Read>, String> {
    let mut file = BufReader::new(File::open(path).map_err(|error| error.to_string())?);
    let head = file.fill_buf().map_err(|error| error.to_string())?.to_vec();
    Ok(match head[..] {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => Box::new(Cursor::new(open_container(file, sheet)?)),
        _ if sheet.is_some() => return Err("it is no workbook, so it has no `sheet`".into()),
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
    })
}

pub(crate) fn too_large() -> String {
    format!("it is larger than the limit of {} MiB", FILE_BYTES >> 20)
}

fn read_bounded(reader: impl Read) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    reader.take(FILE_BYTES + 1).read_to_end(&mut bytes).map_err(|error| error.to_string())?;
    if bytes.len() as u64 > FILE_BYTES { Err(too_large()) } else { Ok(bytes) }
}

fn open_container(file: impl Read, sheet: Option<&str>) -> Result<Vec<u8>, String> {
    let bytes = read_bounded(file)?;
    if !bytes.starts_with(b"PK") {
        return read_workbook(&bytes, sheet);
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
            read_workbook(&bytes, sheet)
        }
        [(index, _)] => read_bounded(archive.by_index(*index).map_err(damaged)?),
        _ => Err(format!("it holds {} files where one is needed; unpack it", files.len())),
    }
}

/// Writes a sheet as text whose cells are separated by tabs, with a line for each of its rows.
fn read_workbook(bytes: &[u8], sheet: Option<&str>) -> Result<Vec<u8>, String> {
    let unreadable =
        |error: calamine::Error| format!("it is a workbook that cannot be opened ({error}); save the sheet as CSV");
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(unreadable)?;
    let names = workbook.sheet_names();
    let mut filled = Vec::new();
    for name in names.iter().filter(|name| sheet.is_none_or(|sheet| sheet == *name)) {
        let cells = workbook.worksheet_range(name).map_err(unreadable)?;
        if !cells.is_empty() {
            filled.push(cells);
        }
    }
    let [cells] = &filled[..] else {
        return Err(format!(
            "choose one of its sheets that holds the table, with `sheet`; it has {}",
            list(names.iter().map(|name| quoted(name)))
        ));
    };
    let mut text = "\n".repeat(cells.start().map_or(0, |(row, _)| row as usize));
    for row in cells.rows() {
        text += &row.iter().map(cell_text).collect::<Vec<_>>().join("\t");
        text.push('\n');
    }
    Ok(text.into())
}

fn cell_text(cell: &Data) -> String {
    match cell {
        // With an exponent, its point cannot be taken for a mark between thousands.
        Data::Float(number) if number.fract() != 0.0 => format!("{number:e}"),
        Data::String(text) => format!("\"{}\"", text.replace('"', "\"\"").replace(['\t', '\n', '\r'], " ")),
        Data::DateTime(time) if !time.is_duration() => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{milli:03}")
        }
        Data::DateTime(time) => (time.as_f64() * 86_400.0).to_string(),
        other => other.to_string(),
    }
}
