//! gzip streams of any number of members (RFC 1952).

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use super::{INPUT_BUFFER_BYTES, Stream, ends_early, inflate_error};

pub const MAGIC: [u8; 2] = [0x1F, 0x8B];

/// Unlike flate2's own reader of several members, it tells foreign bytes at the end from damaged data.
pub struct Members {
    member: Option<GzDecoder<BufReader<Stream>>>,
}

impl Members {
    pub fn new(stream: Stream) -> Self {
        Self { member: Some(GzDecoder::new(BufReader::with_capacity(INPUT_BUFFER_BYTES, stream))) }
    }
}

impl Read for Members {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let count = member.read(out).map_err(|error| inflate_error(error, "gzip stream"))?;
            if count > 0 {
                return Ok(count);
            }
            if let Some(mut rest) = self.member.take().map(GzDecoder::into_inner)
                && member_follows(&mut rest)?
            {
                self.member = Some(GzDecoder::new(rest));
            }
        }
        Ok(0)
    }
}

/// Skips padding. Other bytes may be a member whose start is damaged, so they are not passed over in silence.
fn member_follows(rest: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let bytes = rest.fill_buf()?;
        let padding = bytes.iter().take_while(|byte| **byte == 0 || byte.is_ascii_whitespace()).count();
        match bytes {
            [] => return Ok(false),
            _ if padding > 0 => rest.consume(padding),
            _ if bytes.iter().zip(MAGIC).all(|(&found, magic)| found == magic) => return Ok(true),
            _ => {
                let count = io::copy(rest, &mut io::sink())?;
                return Err(ends_early(format!("the {count} bytes after the gzip stream are not gzip data")));
            }
        }
    }
}
