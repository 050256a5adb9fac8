//! Taking arguments from C, and handing results back.

use std::{
    ffi::{CStr, c_char},
    mem::MaybeUninit,
};

use crate::status::{Failure, HatchcalStatus, guarded};

pub(crate) fn required<T>(argument: Option<T>, name: &str) -> Result<T, Failure> {
    argument.ok_or_else(|| Failure::new(HatchcalStatus::NullPointer, format_args!("the argument `{name}` is NULL")))
}

/// # Safety
///
/// `pointer` is null, or points to text that ends with a zero and outlives the result.
pub(crate) unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<Option<&'a str>, Failure> {
    if pointer.is_null() {
        return Ok(None);
    }
    // SAFETY: the caller's promise.
    let text = unsafe { CStr::from_ptr(pointer) }.to_str();
    let not_text = |_| Failure::new(HatchcalStatus::InvalidArgument, format_args!("`{name}` is not UTF-8 text"));
    text.map(Some).map_err(not_text)
}

/// Stores what `body` gives in `result`. After a failure that holds the default, so that nothing stale can be used.
pub(crate) fn deliver<T: Default>(
    result: Option<&mut MaybeUninit<T>>,
    body: impl FnOnce() -> Result<T, Failure>,
) -> HatchcalStatus {
    guarded(|| {
        let result = required(result, "result")?.write(T::default());
        *result = body()?;
        Ok(())
    })
}
