//! Memory for large dense matrices.

/// Returns `count` zeros, on huge pages if the system provides them. Huge pages reduce the number
/// of TLB misses in a sweep.
pub fn zeros(count: usize) -> Vec<f64> {
    let mut entries = Vec::with_capacity(count);
    #[cfg(target_os = "linux")]
    ask_for_huge_pages(entries.spare_capacity_mut());
    entries.resize(count, 0.0);
    entries
}

#[cfg(target_os = "linux")]
#[expect(unsafe_code)]
fn ask_for_huge_pages(untouched: &mut [std::mem::MaybeUninit<f64>]) {
    use rustix::mm::{Advice, madvise};

    const HUGE_PAGE: usize = 2 << 20;
    let first = untouched.as_ptr().align_offset(HUGE_PAGE);
    let pages = untouched.get_mut(first..).unwrap_or_default();
    let length = size_of_val(pages) / HUGE_PAGE * HUGE_PAGE;
    if length > 0 {
        // SAFETY: the range lies within memory that is borrowed here, and this advice does not
        // change its contents. If the call fails, the memory keeps its normal page size.
        let _ = unsafe { madvise(pages.as_mut_ptr().cast(), length, Advice::LinuxHugepage) };
    }
}
