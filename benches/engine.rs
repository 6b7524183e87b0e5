//! Polling at scale, and plotting and reopening a long recording.

fn main() {
    panelwright::benchmarks::run();
}
