//! Typed text, decoded whole or block by block.

use std::io::Read;

use hatchcal_model::decode_text;

const BLOCK_BYTES: u64 = 4 << 20;
/// UTF-16 cannot be cut at a byte that looks like a line end, and is decoded whole. Spreadsheets write far less.
const MOST_UTF16_BYTES: u64 = 1 << 30;

/// Decodes a typed file, and gives it line feeds if it has only carriage returns.
pub(crate) fn decode(bytes: &[u8]) -> Result<String, String> {
    let text = decode_text(bytes).map_err(|error| error.to_string())?;
    Ok(if text.contains('\n') { text } else { text.replace('\r', "\n") })
}

/// The text of a stream, in blocks of whole lines.
pub(super) struct Blocks<'a> {
    stream: Box<dyn Read + 'a>,
    /// Read, and not yet given.
    bytes: Vec<u8>,
}

impl<'a> Blocks<'a> {
    pub fn new(stream: impl Read + 'a) -> Self {
        Self { stream: Box::new(stream), bytes: Vec::new() }
    }

    /// `None` at the end.
    pub fn next(&mut self) -> Result<Option<String>, String> {
        let mut has_ended = self.read_up_to(BLOCK_BYTES)?;
        // Zeros are UTF-16, or else no text at all.
        if !has_ended && self.bytes.contains(&0) {
            has_ended = self.read_up_to(MOST_UTF16_BYTES)?;
            if !has_ended {
                return Err("it holds more than 1 GiB of UTF-16 or binary data\n  save it as UTF-8".to_owned());
            }
        }
        let last = |end: u8| self.bytes.iter().rposition(|&byte| byte == end);
        let cut = if has_ended { None } else { last(b'\n').or_else(|| last(b'\r')) };
        let length = cut.map_or(self.bytes.len(), |at| at + 1);
        let text = (length > 0).then(|| decode(&self.bytes[..length])).transpose();
        self.bytes.drain(..length);
        text
    }

    /// Whether the stream ended within that many bytes.
    fn read_up_to(&mut self, most: u64) -> Result<bool, String> {
        let read = self.stream.by_ref().take(most).read_to_end(&mut self.bytes);
        read.map(|length| (length as u64) < most).map_err(|cause| format!("it cannot be read: {cause}"))
    }
}
