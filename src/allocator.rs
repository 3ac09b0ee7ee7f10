//! The allocator: the system's, behind a count of bytes and a cache of small blocks for each thread.
//!
//! The count lets a meter charge memory to a statement. The cache is there because terms are small, short-lived and
//! freed in bursts, which overflow the system's own caches.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::null_mut;

/// Small blocks have sizes and alignments that are multiples of this.
const GRAIN: usize = 16;
const CLASSES: usize = 20;
/// The most blocks of one size that a thread keeps.
const KEPT: u32 = 16_384;

struct Local {
    /// Bytes allocated, less those freed.
    bytes: Cell<i64>,
    /// For each size, a list of free blocks linked through their first words, and its length.
    free: [(Cell<*mut u8>, Cell<u32>); CLASSES],
}

thread_local! {
    static LOCAL: Local =
        const { Local { bytes: Cell::new(0), free: [const { (Cell::new(null_mut()), Cell::new(0)) }; CLASSES] } };
}

/// Bytes that this thread has allocated, less those it has freed.
pub fn allocated() -> i64 {
    LOCAL.with(|local| local.bytes.get())
}

/// The class of a small layout, and the layout that the system is asked for.
#[inline]
fn classify(layout: Layout) -> (Option<usize>, Layout) {
    let class = layout.size().wrapping_sub(1) / GRAIN;
    match Layout::from_size_align(class.wrapping_add(1).wrapping_mul(GRAIN), GRAIN) {
        Ok(rounded) if class < CLASSES && layout.align() <= GRAIN => (Some(class), rounded),
        _ => (None, layout),
    }
}

struct Caching;

#[global_allocator]
static ALLOCATOR: Caching = Caching;

// SAFETY: a small block always has the layout of its class, which is large and aligned enough for the request and for
// a pointer. A block is on a list only between being freed and being handed out, and a list belongs to one thread.
// Nothing here allocates or panics, and `LOCAL` has no destructor, so it is usable for a thread's whole life.
unsafe impl GlobalAlloc for Caching {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let (class, layout) = classify(layout);
        LOCAL.with(|local| {
            local.bytes.set(local.bytes.get().wrapping_add(layout.size() as i64));
            match class.map(|class| &local.free[class]) {
                Some((first, length)) if length.get() > 0 => {
                    length.set(length.get() - 1);
                    first.replace(unsafe { first.get().cast::<*mut u8>().read() })
                }
                _ => unsafe { System.alloc(layout) },
            }
        })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let (class, layout) = classify(layout);
        LOCAL.with(|local| {
            local.bytes.set(local.bytes.get().wrapping_sub(layout.size() as i64));
            match class.map(|class| &local.free[class]) {
                Some((first, length)) if length.get() < KEPT => {
                    length.set(length.get() + 1);
                    unsafe { block.cast::<*mut u8>().write(first.replace(block)) }
                }
                _ => unsafe { System.dealloc(block, layout) },
            }
        })
    }

    unsafe fn realloc(&self, block: *mut u8, old: Layout, size: usize) -> *mut u8 {
        let new = unsafe { Layout::from_size_align_unchecked(size, old.align()) };
        if classify(old).0.is_none() && classify(new).0.is_none() {
            LOCAL.with(|local| local.bytes.set(local.bytes.get().wrapping_add(size as i64 - old.size() as i64)));
            return unsafe { System.realloc(block, old, size) };
        }
        let moved = unsafe { self.alloc(new) };
        if !moved.is_null() {
            unsafe {
                moved.copy_from_nonoverlapping(block, old.size().min(size));
                self.dealloc(block, old);
            }
        }
        moved
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn contents_survive_growth_through_every_class_and_the_count_returns() {
        let before = super::allocated();
        let mut bytes = Vec::new();
        for next in 0..1000_u32 {
            bytes.reserve_exact(1);
            bytes.push(next as u8);
        }
        assert!(bytes.iter().zip(0..1000_u32).all(|(&byte, index)| byte == index as u8));
        assert_eq!(super::allocated() - before, 1000);
        drop(bytes);
        assert_eq!(super::allocated(), before);
    }
}
