//! How a failure reaches C: a status, and a message that is kept for each thread.

use std::{
    cell::Cell,
    ffi::{CStr, c_char, c_int},
    fmt::Display,
    io::Write,
    panic::{AssertUnwindSafe, catch_unwind},
};

const MESSAGE_BYTES: usize = 1024;

thread_local! {
    // An array, so that a refused epoch allocates nothing either.
    static LAST_ERROR: Cell<[u8; MESSAGE_BYTES]> = const { Cell::new([0; MESSAGE_BYTES]) };
}

/// Whether a call succeeded.
#[repr(C)]
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum HatchcalStatus {
    /// It did.
    Ok = 0,
    /// A pointer that is needed is NULL.
    NullPointer = 1,
    /// A setting or an input is not finite, or outside its range.
    InvalidArgument = 2,
    /// The epoch is not later than the one before it.
    TimeNotIncreasing = 3,
    /// The model's file cannot be read.
    CannotRead = 4,
    /// The model is damaged, of a newer format, or no model.
    BadModel = 5,
    /// The model lacks this signal.
    NoSuchSignal = 6,
    /// A fault in hatchcal. Free the object on which the call was made.
    Internal = 7,
}

const MEANINGS: [(HatchcalStatus, &CStr); 8] = [
    (HatchcalStatus::Ok, c"no error"),
    (HatchcalStatus::NullPointer, c"a pointer that is needed is NULL"),
    (HatchcalStatus::InvalidArgument, c"a setting or an input is not finite, or outside its range"),
    (HatchcalStatus::TimeNotIncreasing, c"the epoch is not later than the one before it"),
    (HatchcalStatus::CannotRead, c"the model's file cannot be read"),
    (HatchcalStatus::BadModel, c"the model is damaged, of a newer format, or no model"),
    (HatchcalStatus::NoSuchSignal, c"the model lacks this signal"),
    (HatchcalStatus::Internal, c"a fault in hatchcal"),
];

/// What a status means, in one line. It is never NULL, and stays valid.
#[unsafe(no_mangle)]
pub extern "C" fn hatchcal_status_message(status: c_int) -> *const c_char {
    let known = MEANINGS.iter().find(|&&(known, _)| known as c_int == status);
    known.map_or(c"not a status of hatchcal", |&(_, meaning)| meaning).as_ptr()
}

/// The cause and the remedy of this thread's last failure, valid until its next one. It is never NULL.
#[unsafe(no_mangle)]
pub extern "C" fn hatchcal_last_error() -> *const c_char {
    LAST_ERROR.with(|message| message.as_ptr().cast_const().cast())
}

/// A failure whose message has been kept.
pub struct Failure(HatchcalStatus);

impl Failure {
    pub(crate) fn new(status: HatchcalStatus, message: impl Display) -> Self {
        let mut bytes = [0; MESSAGE_BYTES];
        // A message that is too long is cut, at the end of a character.
        let _ = write!(&mut bytes[..MESSAGE_BYTES - 1], "{message}");
        let whole = bytes.utf8_chunks().next().map_or(0, |chunk| chunk.valid().len());
        bytes[whole..].fill(0);
        LAST_ERROR.set(bytes);
        Self(status)
    }
}

impl From<hatchcal_model::Error> for Failure {
    fn from(error: hatchcal_model::Error) -> Self {
        Self::new(model_status(&error), error)
    }
}

fn model_status(error: &hatchcal_model::Error) -> HatchcalStatus {
    use hatchcal_model::Error;
    match error {
        Error::InFile { error, .. } => model_status(error),
        Error::Io(_) => HatchcalStatus::CannotRead,
        Error::NoSuchSignal { .. } => HatchcalStatus::NoSuchSignal,
        _ => HatchcalStatus::BadModel,
    }
}

impl From<hatchcal_propagate::Error> for Failure {
    fn from(error: hatchcal_propagate::Error) -> Self {
        use hatchcal_propagate::Error;
        let status = match error {
            Error::Model(_) | Error::NoCombination { .. } => HatchcalStatus::BadModel,
            Error::TimeNotIncreasing { .. } => HatchcalStatus::TimeNotIncreasing,
            _ => HatchcalStatus::InvalidArgument,
        };
        Self::new(status, error)
    }
}

/// Runs the body of a function that C calls, and stops a panic before it gets there.
pub(crate) fn guarded(body: impl FnOnce() -> Result<(), Failure>) -> HatchcalStatus {
    let outcome = catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|_| {
        Err(Failure::new(HatchcalStatus::Internal, "a fault in hatchcal\n  please report it, with the inputs"))
    });
    outcome.map_or_else(|Failure(status)| status, |()| HatchcalStatus::Ok)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn last_error() -> String {
        CStr::from_bytes_until_nul(&LAST_ERROR.get()).unwrap().to_str().unwrap().to_owned()
    }

    #[test]
    fn a_panic_becomes_a_status() {
        assert_eq!(guarded(|| panic!("on purpose")), HatchcalStatus::Internal);
        assert!(last_error().starts_with("a fault in hatchcal"));
    }

    #[test]
    fn a_long_message_is_cut_between_characters() {
        Failure::new(HatchcalStatus::BadModel, "é".repeat(MESSAGE_BYTES));
        assert_eq!(last_error(), "é".repeat(MESSAGE_BYTES / 2 - 1));
    }
}
