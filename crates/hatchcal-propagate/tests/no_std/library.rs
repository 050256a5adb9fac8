//! A channel in a library without `std`. If any dependency brought `std` in, the two panic handlers would clash.

#![no_std]

use core::alloc::{GlobalAlloc, Layout};

use hatchcal_model::Model;
use hatchcal_propagate::{Channel, Conditions, FilterSettings, Measurement};

const MODEL: &[u8] = br#"{ "format": "hatchcal-model", "format_version": 1, "signals": [{ "signal": "G:1C+2W",
    "bins": [{ "elevation_deg": 45, "sigma_white_m": 0, "sigma_floor_m": 0,
               "gauss_markov": [{ "sigma_m": 1, "correlation_time_s": 50 }] }] }] }"#;

/// The sigma after `epochs` seconds of smoothing with a time constant of 100 s; NaN after any error.
#[unsafe(no_mangle)]
pub extern "C" fn sigma_after_m(epochs: u32) -> f64 {
    smooth(epochs).unwrap_or(f64::NAN)
}

fn smooth(epochs: u32) -> Result<f64, hatchcal_propagate::Error> {
    let model = Model::from_slice(MODEL)?;
    let mut channel = Channel::new(model.signal("G:1C+2W")?, FilterSettings::new(100.0), [1575.42e6, 1227.6e6])?;
    let mut sigma_m = f64::NAN;
    for second in 0..epochs {
        let measurement = Measurement::new(second.into(), [22e6; 2], [0.0; 2]);
        sigma_m = channel.update(&measurement, &Conditions::new(45.0))?.smoothed.sigma_m;
    }
    Ok(sigma_m)
}

unsafe extern "C" {
    safe fn abort() -> !;
    safe fn aligned_alloc(alignment: usize, size: usize) -> *mut u8;
    fn free(block: *mut u8);
}

struct Heap;

// SAFETY: C's allocator gives a block of the size and alignment asked for, or null.
unsafe impl GlobalAlloc for Heap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        aligned_alloc(layout.align(), layout.pad_to_align().size())
    }

    unsafe fn dealloc(&self, block: *mut u8, _: Layout) {
        // SAFETY: the caller had the block from `alloc`.
        unsafe { free(block) }
    }
}

#[global_allocator]
static HEAP: Heap = Heap;

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    abort()
}
