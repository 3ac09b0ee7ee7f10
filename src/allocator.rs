//! The allocator: mimalloc, behind a count of bytes for each thread. The count lets a meter charge
//! memory to a statement.

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;

#[cfg(not(fuzzing))]
use mimalloc::MiMalloc as Inner;
/// The fuzzer watches the system's allocator.
#[cfg(fuzzing)]
use std::alloc::System as Inner;

thread_local! {
    static BYTES: Cell<i64> = const { Cell::new(0) };
}

/// Has freed memory returned to the system soon. By default that takes a second, in which a search
/// can drop and grow a hundred megabytes. It must be called before any thread starts.
pub fn configure() {
    const PURGE_DELAY: libmimalloc_sys::mi_option_t = 15;
    const MILLISECONDS: std::ffi::c_long = 10;
    // SAFETY: it writes one of the allocator's settings, which no other thread can be reading.
    unsafe { libmimalloc_sys::mi_option_set(PURGE_DELAY, MILLISECONDS) }
}

/// Bytes that this thread has allocated, less those it has freed.
pub fn allocated() -> i64 {
    BYTES.get()
}

#[inline]
fn count(more: usize, fewer: usize) {
    BYTES.set(BYTES.get() + more as i64 - fewer as i64);
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every call is passed on unchanged, and counting neither allocates nor unwinds.
unsafe impl GlobalAlloc for Counting {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size(), 0);
        unsafe { Inner.alloc(layout) }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size(), 0);
        unsafe { Inner.alloc_zeroed(layout) }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(0, layout.size());
        unsafe { Inner.dealloc(block, layout) }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size, layout.size());
        unsafe { Inner.realloc(block, layout, size) }
    }
}
