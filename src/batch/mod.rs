//! Many files at once: finding them, suite files, limits, reuse of certificates, shards, and the record of a run.

mod atomic;
mod baseline;
mod discover;
mod load;
mod message;
mod pattern;
mod pool;
mod protect;
mod record;
mod shard;
mod store;
mod suite;
mod verify;

pub use atomic::{prepare_output, write_output};
pub use baseline::{Change, ChangeKind, compare};
pub use discover::{Job, discover};
pub use load::digests;
pub use message::{Message, Messages};
pub use pattern::Filter;
pub use pool::{Event, Observer, Pool};
pub use protect::{Inputs, Output, clashes, is_same_file};
pub use record::{Entry, Report, Status};
pub use shard::{Shard, merge};
pub use store::Store;
pub use suite::{Overrides, accept};
pub use verify::Verifier;
