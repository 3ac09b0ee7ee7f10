//! The stack that both programs give their work.

pub fn run(job: impl FnOnce() + Send) {
    let thread = std::thread::Builder::new().stack_size(512 << 20);
    std::thread::scope(|scope| thread.spawn_scoped(scope, job).unwrap().join().unwrap());
}
