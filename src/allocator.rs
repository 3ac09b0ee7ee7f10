//! The allocator: the system's, behind a count of bytes and free lists of small blocks for each thread.
//!
//! The count lets a meter charge memory to a statement. The lists are there because terms are small, short-lived and
//! freed in bursts, which overflow the system's own caches. Small blocks are reused but never given back, and pass
//! between threads in batches. A thread that ends takes its lists with it, so threads should be few.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::null_mut;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::{Acquire, Release};

/// Small blocks have sizes and alignments that are multiples of this.
const GRAIN: usize = 16;
const CLASSES: usize = 20;
const BATCH: usize = 128;

/// A small block while it is free.
struct Block {
    next: *mut Block,
    /// In the first block of a batch in the depot, the next batch.
    below: *mut Block,
}

/// A thread's free blocks of one size.
struct Stock {
    first: Cell<*mut Block>,
    length: Cell<usize>,
    /// A whole batch or null, so that a thread that hovers at a batch's edge stays away from the depot.
    spare: Cell<*mut Block>,
}

struct Local {
    /// Bytes allocated, less those freed.
    bytes: Cell<i64>,
    stocks: [Stock; CLASSES],
}

thread_local! {
    static LOCAL: Local = const { Local { bytes: Cell::new(0), stocks: [const { Stock::new() }; CLASSES] } };
}

/// For each size, a stack of batches that any thread may take.
static DEPOT: [AtomicPtr<Block>; CLASSES] = [const { AtomicPtr::new(null_mut()) }; CLASSES];
const LOCKED: *mut Block = std::ptr::dangling_mut();

/// Bytes that this thread has allocated, less those it has freed.
pub fn allocated() -> i64 {
    LOCAL.with(|local| local.bytes.get())
}

/// Replaces the top of a stack and gives the old one. It spins, since a `Mutex` allocates on some systems.
fn exchange(class: usize, new_top: impl FnOnce(*mut Block) -> *mut Block) -> *mut Block {
    loop {
        let top = DEPOT[class].swap(LOCKED, Acquire);
        if top != LOCKED {
            DEPOT[class].store(new_top(top), Release);
            return top;
        }
        std::thread::yield_now();
    }
}

/// A batch from the depot, or else from the system. Null if there is no memory.
#[cold]
fn fetch_batch(class: usize) -> *mut Block {
    // SAFETY: blocks in the depot are free, and the lock makes them ours.
    let stored = exchange(class, |top| {
        if top.is_null() {
            top
        } else {
            unsafe { (*top).below }
        }
    });
    if !stored.is_null() {
        return stored;
    }
    let size = (class + 1) * GRAIN;
    // SAFETY: the layout is valid and not empty, and each block lies within it, aligned, with room for a `Block`.
    unsafe {
        let slab = System
            .alloc(Layout::from_size_align_unchecked(BATCH * size, GRAIN))
            .cast::<Block>();
        for at in (0..BATCH).filter(|_| !slab.is_null()) {
            let next = if at + 1 < BATCH {
                slab.byte_add((at + 1) * size)
            } else {
                null_mut()
            };
            slab.byte_add(at * size).write(Block {
                next,
                below: null_mut(),
            });
        }
        slab
    }
}

impl Stock {
    const fn new() -> Self {
        Stock {
            first: Cell::new(null_mut()),
            length: Cell::new(0),
            spare: Cell::new(null_mut()),
        }
    }

    #[inline]
    fn take(&self, class: usize) -> *mut Block {
        if self.length.get() == 0 {
            let batch = if self.spare.get().is_null() {
                fetch_batch(class)
            } else {
                self.spare.replace(null_mut())
            };
            if batch.is_null() {
                return batch;
            }
            self.first.set(batch);
            self.length.set(BATCH);
        }
        self.length.set(self.length.get() - 1);
        // SAFETY: the list was not empty, and its blocks are free.
        self.first.replace(unsafe { (*self.first.get()).next })
    }

    /// # Safety
    /// The block is of this class, and nothing refers to it any more.
    #[inline]
    unsafe fn put(&self, class: usize, block: *mut Block) {
        if self.length.get() == BATCH {
            self.length.set(0);
            let surplus = self.spare.replace(self.first.replace(null_mut()));
            if !surplus.is_null() {
                exchange(class, |top| {
                    // SAFETY: the batch is free, and this thread's.
                    unsafe { (*surplus).below = top };
                    surplus
                });
            }
        }
        self.length.set(self.length.get() + 1);
        unsafe { (*block).next = self.first.replace(block) }
    }
}

#[inline]
fn class_of(layout: Layout) -> Option<usize> {
    Some(layout.size().wrapping_sub(1) / GRAIN)
        .filter(|&class| class < CLASSES && layout.align() <= GRAIN)
}

#[inline]
fn count(local: &Local, bytes: i64) {
    local.bytes.set(local.bytes.get().wrapping_add(bytes));
}

struct Caching;

// A fuzzer starts a thread for each input, and watches the system's allocator.
#[cfg_attr(not(fuzzing), global_allocator)]
static ALLOCATOR: Caching = Caching;

// SAFETY: a small block is large and aligned enough for any layout of its class, and is on a list only between being
// freed and being handed out. Nothing here allocates or panics, and `LOCAL` has no destructor, so it is usable for a
// thread's whole life.
unsafe impl GlobalAlloc for Caching {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LOCAL.with(|local| {
            count(local, layout.size() as i64);
            class_of(layout).map_or_else(
                || unsafe { System.alloc(layout) },
                |class| local.stocks[class].take(class).cast(),
            )
        })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        LOCAL.with(|local| {
            count(local, -(layout.size() as i64));
            match class_of(layout) {
                Some(class) => unsafe { local.stocks[class].put(class, block.cast()) },
                None => unsafe { System.dealloc(block, layout) },
            }
        })
    }

    unsafe fn realloc(&self, block: *mut u8, old: Layout, size: usize) -> *mut u8 {
        let new = unsafe { Layout::from_size_align_unchecked(size, old.align()) };
        if class_of(old) == class_of(new) {
            LOCAL.with(|local| count(local, size as i64 - old.size() as i64));
            return if class_of(old).is_some() {
                block
            } else {
                unsafe { System.realloc(block, old, size) }
            };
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
        assert!(
            bytes
                .iter()
                .zip(0..1000_u32)
                .all(|(&byte, index)| byte == index as u8)
        );
        assert_eq!(super::allocated() - before, 1000);
        drop(bytes);
        assert_eq!(super::allocated(), before);
    }

    #[test]
    fn blocks_that_other_threads_free_are_never_handed_out_twice() {
        let (send, receive) = crossbeam::channel::bounded::<Vec<Box<[u64; 3]>>>(2);
        let burst = |round: u64| {
            (0..1000)
                .map(|at| Box::new([round, at, round ^ at]))
                .collect::<Vec<_>>()
        };
        std::thread::scope(|scope| {
            scope.spawn(move || (0..200).for_each(|round| send.send(burst(round)).unwrap()));
            receive
                .iter()
                .zip(0..)
                .for_each(|(blocks, round)| assert_eq!(blocks, burst(round)));
        });
    }
}
