//! What becomes of a signal that gave no result.

use hatchcal_gnss::Signal;

use super::{advice, context::Context, faults};
use crate::{Diagnostic, Error, stream::locate::SignalOutcome};

/// What can by itself explain a missing result.
const CAUSES: [&str; 5] = ["no-orbits", "no-channel", "phase-sign-reversed", "code-carrier-drift", "too-little-data"];

/// The results that exist. A missing one is a warning, or an error if the user named its signal or none is left.
pub(super) fn keep_usable<T>(
    context: Context,
    signals: &[Signal],
    outcomes: &[SignalOutcome],
    results: Vec<Option<T>>,
) -> Result<Vec<T>, Error> {
    let are_named = !context.settings.signals.is_empty();
    let (mut usable, mut failures) = (Vec::new(), Vec::new());
    for ((&signal, outcome), result) in signals.iter().zip(outcomes).zip(results) {
        let mut lacks = outcome.coverage.warnings(signal.constellation, &context.archive.orbits);
        let counts = outcome.tally.total();
        if let Some(reset) = faults::about_resets(signal, outcome) {
            failures.push(reset);
        } else if let Some(result) = result {
            usable.push(result);
            context.warn(faults::about_trends(signal, outcome));
            context.warn(lacks.into_iter().chain(advice::about_satellites(signal, outcome, context.settings)));
        } else if counts != Default::default() || are_named {
            // What is said first must be why there is no result, and not a small loss beside it.
            let is_cause = |lack: &Diagnostic| CAUSES.contains(&lack.code());
            if !lacks.iter().any(is_cause) || counts.samples + counts.short_arc_samples > 0 {
                lacks.push(advice::too_little(signal, &counts, context.settings));
            }
            lacks.extend(faults::about_trends(signal, outcome));
            lacks.sort_by_key(|lack| !is_cause(lack));
            lacks.retain(|lack| !failures.contains(lack));
            failures.extend(lacks);
        }
    }
    if usable.is_empty() || (are_named && !failures.is_empty()) {
        let nothing = || {
            Diagnostic::error("no-observations", "the files hold no observation of {signals}")
                .with("signals", signals)
                .advise("<run inspect> lists what they hold")
        };
        return Err(failures.into_iter().reduce(Diagnostic::and).unwrap_or_else(nothing).into());
    }
    context.warn(failures);
    Ok(usable)
}
