//! This is the only module that knows bincode. It also puts an envelope around what bincode writes.
//!
//! A stored file is an 8-byte signature, a 4-byte format version and frames. A frame is the length
//! of its payload in 8 bytes, a CRC-32 of the payload, and the payload. All numbers are little-endian.

use std::io::{self, Read, Write};
use std::path::Path;

use bincode::config::standard;
use serde::Serialize;
use serde::de::DeserializeOwned;
use zoswarm_scenario::memory;

use crate::error::{Error, Result};

pub const FRAME_HEAD: usize = 12;

/// # Panics
///
/// It panics if `value` refuses to be serialised, or has a sequence of unknown length. No stored type does.
pub fn encode(value: &impl Serialize) -> Vec<u8> {
    bincode::serde::encode_to_vec(value, standard())
        .expect("stored types have known lengths, and a vector takes any write")
}

/// Returns `None` unless `bytes` are exactly one `T`. A length inside them can claim only a bounded amount of memory,
/// which grows with their size.
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    let decoded = match bytes.len() {
        0..0x10_0000 => bincode::serde::decode_from_slice(bytes, standard().with_limit::<0x200_0000>()),
        0x10_0000..0x400_0000 => bincode::serde::decode_from_slice(bytes, standard().with_limit::<0x8000_0000>()),
        _ => bincode::serde::decode_from_slice(bytes, standard().with_limit::<{ usize::MAX / 2 }>()),
    };
    decoded.ok().filter(|(_, used)| *used == bytes.len()).map(|(value, _)| value)
}

pub fn frame_head(payload: &[u8]) -> [u8; FRAME_HEAD] {
    let mut head = [0; FRAME_HEAD];
    head[..8].copy_from_slice(&(payload.len() as u64).to_le_bytes());
    head[8..].copy_from_slice(&crc32fast::hash(payload).to_le_bytes());
    head
}

/// This says what was found where a frame was expected.
#[derive(PartialEq)]
pub enum Frame {
    Whole,
    /// There are no more bytes.
    End,
    CutShort,
    Damaged,
}

/// Reads the next frame into `payload`.
///
/// # Errors
///
/// It fails only if `reader` does. A frame that is damaged or cut short is no error.
pub fn read_frame(reader: &mut impl Read, payload: &mut Vec<u8>) -> io::Result<Frame> {
    payload.clear();
    reader.take(FRAME_HEAD as u64).read_to_end(payload)?;
    let Ok(head) = <[u8; FRAME_HEAD]>::try_from(&payload[..]) else {
        return Ok(if payload.is_empty() { Frame::End } else { Frame::CutShort });
    };
    let len = u64::from_le_bytes(std::array::from_fn(|i| head[i]));
    payload.clear();
    reader.take(len).read_to_end(payload)?;
    Ok(match frame_head(payload) {
        _ if (payload.len() as u64) < len => Frame::CutShort,
        found if found == head => Frame::Whole,
        _ => Frame::Damaged,
    })
}

/// This describes one kind of stored file, and the newest version of its format.
pub(crate) struct Format {
    pub name: &'static str,
    pub signature: &'static [u8; 8],
    pub version: u32,
    /// Its first frame takes up to this many times its size once it is decoded.
    pub expansion: f64,
}

/// This is a stored file whose first frame has been read.
pub(crate) struct Opened<T> {
    pub version: u32,
    pub first: T,
    pub rest: io::BufReader<std::fs::File>,
}

impl Format {
    /// Writes the envelope and a first frame that holds `value`.
    pub(crate) fn write(&self, out: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
        let payload = encode(value);
        out.write_all(self.signature)?;
        out.write_all(&self.version.to_le_bytes())?;
        out.write_all(&frame_head(&payload))?;
        out.write_all(&payload)
    }

    /// Reads the envelope and the first frame. `migrate` decodes a payload of any version.
    pub(crate) fn open<T>(&self, path: &Path, migrate: fn(u32, &[u8]) -> Option<T>) -> Result<Opened<T>> {
        let refuse = |cause: &str| Error::reading(path, cause);
        let mut reader = io::BufReader::new(std::fs::File::open(path).map_err(|error| Error::reading(path, error))?);
        let mut signature = [0; 8];
        let mut version = [0; 4];
        let mut payload = Vec::new();
        reader
            .read_exact(&mut signature)
            .and_then(|()| reader.read_exact(&mut version))
            .map_err(|_| refuse("it is damaged: it is cut short"))?;
        let version = u32::from_le_bytes(version);
        if signature != *self.signature || version == 0 {
            return Err(refuse(&format!("it is damaged, or not a zoswarm {}", self.name)));
        }
        if version > self.version {
            return Err(refuse(&format!(
                "its format {version} is newer than format {}, which this zoswarm reads; upgrade zoswarm",
                self.version
            )));
        }
        match read_frame(&mut reader, &mut payload).map_err(|error| Error::reading(path, error))? {
            Frame::Whole => {
                memory::require(self.expansion * payload.len() as f64).map_err(|lack| refuse(&format!("it {lack}")))?;
                let first =
                    migrate(version, &payload).ok_or_else(|| refuse("it is damaged: its content does not decode"))?;
                Ok(Opened { version, first, rest: reader })
            }
            Frame::End | Frame::CutShort => Err(refuse("it is damaged: it is cut short")),
            Frame::Damaged => Err(refuse("it is damaged: its checksum does not match")),
        }
    }
}
