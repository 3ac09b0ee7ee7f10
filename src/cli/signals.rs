//! Ctrl-C, SIGTERM and SIGHUP.

use crate::budget::Progress;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

/// The first signal winds the run down. A later one ends it at once, unless it is only the first one delivered twice.
pub fn handle(progress: Arc<Progress>) {
    let mut first = None;
    let handler = move || {
        progress.interrupted.store(true, Relaxed);
        if first.get_or_insert_with(Instant::now).elapsed() > Duration::from_secs(1) {
            std::process::exit(130);
        }
    };
    // Without the handler a signal loses the reports but no certificate, so the run is still worth making.
    keeping_ignored(|| drop(ctrlc::set_handler(handler)));
}

/// Installs handlers, but not for a signal that is ignored, as under `nohup`. No other thread may have started.
#[cfg(unix)]
fn keeping_ignored(install: impl FnOnce()) {
    use std::ptr::{null, null_mut};
    // SAFETY: zeroes are valid for these C structures, and each pointer is null or points to a local.
    unsafe {
        let is_ignored = |&signal: &libc::c_int| {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, null(), &mut action) == 0
                && action.sa_sigaction == libc::SIG_IGN
        };
        let signals = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP];
        let ignored: Vec<_> = signals.into_iter().filter(is_ignored).collect();
        // They are blocked while they have a handler. Ignoring them again discards any that has come meanwhile.
        let (mut blocked, mut mask) = std::mem::zeroed();
        libc::sigemptyset(&mut blocked);
        for &signal in &ignored {
            libc::sigaddset(&mut blocked, signal);
        }
        libc::pthread_sigmask(libc::SIG_BLOCK, &blocked, &mut mask);
        install();
        for &signal in &ignored {
            libc::signal(signal, libc::SIG_IGN);
        }
        libc::pthread_sigmask(libc::SIG_SETMASK, &mask, null_mut());
    }
}

#[cfg(not(unix))]
fn keeping_ignored(install: impl FnOnce()) {
    install();
}
