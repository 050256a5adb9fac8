//! Numbers, decoded eight digits at a time inside a machine word.

use wide::u8x16;

use crate::lines::SLACK;

/// A RINEX field: a number as F14.3, a loss-of-lock digit and a signal strength digit.
pub const FIELD_BYTES: usize = 16;
/// How much of a CRINEX record is examined at once.
pub const BLOCK_BYTES: usize = 64;
const NUMBER_BYTES: usize = 14;
const POINT_AT: usize = 10;

const BLANKS: u128 = u128::from_le_bytes([b' '; FIELD_BYTES]);
const ZERO_FIELD: u128 = u128::from_le_bytes(*b"0000000000.000\0\0");
const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);
const EACH_BYTE: u64 = u64::from_le_bytes([1; 8]);

#[inline]
fn load<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    const { assert!(N <= SLACK) };
    bytes.get(at..).and_then(|rest| rest.first_chunk()).copied().unwrap_or([0; N])
}

#[inline]
fn all_below_ten(word: u64) -> bool {
    (word | word.wrapping_add(0x76 * EACH_BYTE)) & (0x80 * EACH_BYTE) == 0
}

/// The number whose digits are the word's bytes, the most significant in the lowest byte.
#[inline]
fn eight_digits(word: u64) -> i64 {
    let pairs = (word.wrapping_mul(1 + (10 << 8)) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul(1 + (100 << 16)) >> 16) & 0x0000_FFFF_0000_FFFF;
    (fours.wrapping_mul(1 + (10_000 << 32)) >> 32) as i64
}

/// The thousandths (0 if missing) and the loss-of-lock digit of the field at `start`, in a line of `length` bytes
/// followed by slack. `None` unless every character is in its place, which is what shows a lost or added byte.
#[inline(always)]
pub fn fixed(line: &[u8], length: usize, start: usize) -> Option<(i64, u8)> {
    if start >= length {
        return Some((0, 0));
    }
    let mut word = u128::from_le_bytes(load(line, start));
    if length - start < FIELD_BYTES {
        let beyond = u128::MAX << (8 * (length - start));
        word = word & !beyond | BLANKS & beyond;
    }
    let bytes = word.to_le_bytes();
    let is_flag = |byte: u8| (byte == b' ') | byte.is_ascii_digit();
    if !(is_flag(bytes[NUMBER_BYTES]) & is_flag(bytes[NUMBER_BYTES + 1])) {
        return None;
    }
    let lli = bytes[NUMBER_BYTES] & 0xF;
    let blanks = (word ^ BLANKS).trailing_zeros() as usize / 8;
    if blanks >= NUMBER_BYTES {
        return Some((0, lli));
    }
    let negative = bytes[blanks] == b'-';
    let skipped = blanks + usize::from(negative);
    let digits = (word ^ ZERO_FIELD) & (u128::MAX << (8 * skipped));
    let (upper, rest) = (digits as u64, (digits >> 64) as u64);
    let lower = (rest & 0xFFFF) << 24 | (rest >> 24) << 40;
    if !((bytes[POINT_AT] == b'.') & all_below_ten(upper) & all_below_ten(lower)) {
        return stands_for_missing(&bytes[blanks..NUMBER_BYTES]).then_some((0, lli));
    }
    let magnitude = eight_digits(upper) * 100_000 + eight_digits(lower);
    Some((if negative { -magnitude } else { magnitude }, lli))
}

/// What writers put for a value that they lack or that does not fit.
#[cold]
fn stands_for_missing(text: &[u8]) -> bool {
    let text = text.strip_prefix(b"-").unwrap_or(text);
    matches!(text, b"0" | b"0.0" | b"**************") || text.eq_ignore_ascii_case(b"nan")
}

/// Whether a line of fields from `start` on ends where a field can, within `most` fields.
#[inline]
pub fn ends_at_a_field(line: &[u8], length: usize, start: usize, most: usize) -> bool {
    if length <= start {
        return true;
    }
    let last = (length - start - 1) / FIELD_BYTES;
    let last_start = start + last * FIELD_BYTES;
    last < most
        && length >= last_start + NUMBER_BYTES
        && (line[last_start + POINT_AT] == b'.' || fixed(line, length, last_start).is_some())
}

/// The integer in `start..end` of a line followed by slack, if it has an optional minus and 1 to 16 digits.
#[inline(always)]
pub fn integer(line: &[u8], start: usize, end: usize) -> Option<i64> {
    let digits = |start: usize, count: usize| {
        let word = (u64::from_le_bytes(load(line, start)) ^ ZEROS) << (8 * (8 - count));
        all_below_ten(word).then(|| eight_digits(word))
    };
    let negative = line.get(start) == Some(&b'-');
    let start = start + usize::from(negative);
    let magnitude = match end.wrapping_sub(start) {
        count @ 1..=8 => digits(start, count)?,
        count @ 9..=16 => digits(start, count - 8)? * 100_000_000 + digits(end - 8, 8)?,
        _ => return None,
    };
    Some(if negative { -magnitude } else { magnitude })
}

/// Whether there is a minus in `start..end` of a line followed by slack.
#[inline]
pub fn has_minus(line: &[u8], start: usize, end: usize) -> bool {
    (start..end).step_by(BLOCK_BYTES).any(|at| {
        let minuses = masks(line, at, |bytes| bytes.simd_eq(u8x16::splat(b'-')));
        minuses & first_bits(end - at) != 0
    })
}

/// The blanks among the next [`BLOCK_BYTES`] of `start..end` as bits. `None` if a byte there is in no CRINEX record.
#[inline]
pub fn blanks(line: &[u8], start: usize, end: usize) -> Option<u64> {
    let is = |bytes: u8x16, byte: u8| bytes.simd_eq(u8x16::splat(byte));
    let known = masks(line, start, |bytes| {
        let digits = bytes - u8x16::splat(b'0');
        digits.min(u8x16::splat(9)).simd_eq(digits) | is(bytes, b' ') | is(bytes, b'-') | is(bytes, b'&')
    });
    let inside = first_bits(end - start);
    (!known & inside == 0).then(|| masks(line, start, |bytes| is(bytes, b' ')) & inside)
}

#[inline(always)]
fn masks(line: &[u8], start: usize, test: impl Fn(u8x16) -> u8x16) -> u64 {
    let block = load::<BLOCK_BYTES>(line, start);
    let vectors = block.as_chunks().0.iter().rev().copied().map(u8x16::from_array);
    vectors.fold(0, |bits, bytes| bits << 16 | u64::from(test(bytes).to_bitmask()))
}

#[inline]
fn first_bits(count: usize) -> u64 {
    u64::MAX >> BLOCK_BYTES.saturating_sub(count)
}
