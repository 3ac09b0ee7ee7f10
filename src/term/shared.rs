//! A counted reference whose count can be switched off for good.
//!
//! Threads that all copy the same few terms spend most of their time passing the counts' cache lines to each other.

use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A value with room for the mark, which only this module can set.
pub(super) trait Pinnable {
    fn mark(&self) -> &Mark;
}

#[derive(Default)]
pub(super) struct Mark(AtomicBool);

pub(super) struct Shared<T: Pinnable>(ManuallyDrop<Arc<T>>);

impl<T: Pinnable> Shared<T> {
    pub fn new(value: T) -> Self {
        Shared(ManuallyDrop::new(Arc::new(value)))
    }

    #[inline]
    pub fn is_pinned(&self) -> bool {
        self.mark().0.load(Relaxed)
    }

    /// Stops the counting, so the value is never freed.
    pub fn pin(&self) {
        std::mem::forget(Arc::clone(&self.0));
        self.mark().0.store(true, Relaxed);
    }

    /// The value, if nothing else refers to it.
    pub fn get_mut(&mut self) -> Option<&mut T> {
        if self.is_pinned() {
            None
        } else {
            Arc::get_mut(&mut self.0)
        }
    }
}

impl<T: Pinnable> std::ops::Deref for Shared<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Pinnable> Clone for Shared<T> {
    #[inline]
    fn clone(&self) -> Self {
        // SAFETY: a pinned value keeps the reference that `pin` forgot. The mark is never cleared, and whoever drops this
        // copy does so after the mark was seen here, so sees it too and leaves the count alone.
        Shared(if self.is_pinned() {
            unsafe { std::ptr::read(&self.0) }
        } else {
            self.0.clone()
        })
    }
}

impl<T: Pinnable> Drop for Shared<T> {
    #[inline]
    fn drop(&mut self) {
        if !self.is_pinned() {
            // SAFETY: this reference was counted, and is not used again.
            unsafe { ManuallyDrop::drop(&mut self.0) }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Probe(Mark, Arc<()>);

    impl Pinnable for Probe {
        fn mark(&self) -> &Mark {
            &self.0
        }
    }

    #[test]
    fn a_value_is_freed_with_its_last_copy_unless_it_is_pinned() {
        for pins in [false, true] {
            let witness = Arc::new(());
            let first = Shared::new(Probe(Mark::default(), witness.clone()));
            let earlier = first.clone();
            if pins {
                first.pin();
            }
            let later = first.clone();
            drop((first, earlier));
            assert_eq!(Arc::strong_count(&later.1), 2);
            drop(later);
            assert_eq!(Arc::strong_count(&witness), 1 + usize::from(pins));
        }
    }
}
