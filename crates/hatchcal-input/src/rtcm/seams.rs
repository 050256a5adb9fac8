//! Loggers start a new file at any byte. The checksum of the frame that was cut tells which two files belong together.

use std::{
    cmp::Ordering,
    collections::{BTreeMap, BTreeSet},
};

use super::{
    Dating, Log, Survey,
    clock::nearest,
    frames::{HEADER_BYTES, LONGEST_FRAME_BYTES, is_sound, stated_length},
};

/// No stream has a longer interval.
const LONGEST_STEP_MS: i64 = 900_000;

/// Mends the frames that are cut across two files, whatever the files are called, and lets each of the two date the other.
pub fn join(surveys: &mut [Survey]) {
    let mut by_head: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (index, survey) in surveys.iter().enumerate().filter(|(_, survey)| !survey.head.is_empty()) {
        by_head.entry(survey.head.len()).or_default().push(index);
    }
    let mut seams = Vec::new();
    for (earlier, survey) in surveys.iter().enumerate().filter(|(_, survey)| !survey.tail.is_empty()) {
        // A tail too short to state a length may go with any head.
        let missing = stated_length(&survey.tail).unwrap_or(0).saturating_sub(survey.tail.len());
        let lengths = if survey.tail.len() < HEADER_BYTES { 0..=LONGEST_FRAME_BYTES } else { missing..=missing };
        let fits = |&&later: &&usize| is_sound(&[&survey.tail[..], &surveys[later].head].concat());
        let continues = |&&later: &&usize| follows(survey.logs.last(), surveys[later].logs.first());
        let candidates = by_head.range(lengths).flat_map(|(_, indices)| indices);
        seams.extend(candidates.filter(continues).filter(fits).map(|&later| (earlier, later)));
    }
    let (mut mended_tails, mut mended_heads) = (BTreeSet::new(), BTreeSet::new());
    for &(earlier, later) in &seams {
        let tail = surveys[earlier].tail.clone();
        if mended_tails.insert(earlier) {
            let counts = &mut surveys[earlier].counts;
            counts.skipped_bytes = counts.skipped_bytes.saturating_sub(tail.len() as u64);
        }
        if mended_heads.insert(later) {
            let Survey { logs, counts, head, .. } = &mut surveys[later];
            counts.skipped_bytes = counts.skipped_bytes.saturating_sub(head.len() as u64);
            logs.iter_mut().take(1).for_each(|log| log.lead_in.clone_from(&tail));
        }
    }
    // Each round carries dates and descriptions one file further, in both directions.
    while seams.iter().filter(|&&(earlier, later)| share(surveys, earlier, later)).count() > 0 {}
}

/// Whether one log may start where another ends.
fn follows(earlier: Option<&Log>, later: Option<&Log>) -> bool {
    let Some((earlier, later)) = earlier.zip(later) else { return false };
    earlier.span_ms.zip(later.span_ms).is_none_or(|((_, end_ms), (start_ms, _))| {
        let are_dated = earlier.dating == Dating::Stated && later.dating == Dating::Stated;
        let period_ms = earlier.period_ms.min(later.period_ms);
        let start_ms = if are_dated { start_ms } else { nearest(start_ms, period_ms, end_ms) };
        (start_ms - end_ms).abs() <= LONGEST_STEP_MS
    })
}

/// Gives each side of a seam what only the other knows. Returns whether there was anything.
fn share(surveys: &mut [Survey], earlier: usize, later: usize) -> bool {
    let Ok([earlier, later]) = surveys.get_disjoint_mut([earlier, later]) else { return false };
    let Some((earlier, later)) = earlier.logs.last_mut().zip(later.logs.first_mut()) else { return false };
    let mut is_news = earlier.station.share(&mut later.station);
    if let Some(((first_ms, end_ms), (start_ms, _))) = earlier.span_ms.zip(later.span_ms) {
        match earlier.dating.cmp(&later.dating) {
            Ordering::Greater => later.place(end_ms, earlier.dating),
            Ordering::Less => earlier.place(start_ms - (end_ms - first_ms), later.dating),
            Ordering::Equal => return is_news,
        }
        is_news = true;
    }
    is_news
}
