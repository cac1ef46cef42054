//! How much memory a worker has used, as Linux reports it.

use std::fs;

/// Returns the peak resident memory plus the swap of a process, summed over the process and its
/// descendants.
pub(super) fn peak_bytes(process: u32) -> u64 {
    let status = fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
    let kilobytes = |name: &str| {
        let line = status.lines().find_map(|line| line.strip_prefix(name));
        line.and_then(|rest| rest.split_whitespace().next()?.parse::<u64>().ok()).unwrap_or(0)
    };
    let children =
        fs::read_to_string(format!("/proc/{process}/task/{process}/children")).unwrap_or_default();
    let children = children.split_whitespace().filter_map(|child| child.parse().ok());
    1024 * (kilobytes("VmHWM:") + kilobytes("VmSwap:")) + children.map(peak_bytes).sum::<u64>()
}
