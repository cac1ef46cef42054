//! Detects that a dynamic library has changed its global variables, which could affect a later
//! cell.

#![expect(unsafe_code)]

use std::ops::Range;

/// A library with more global data than this is not copied, and is assumed to have changed it.
const MAX_BYTES: usize = 64 << 20;

/// A copy of the writable segments of a library that is never unloaded.
pub(crate) struct Globals {
    segments: Vec<Range<usize>>,
    bytes: Option<Vec<u8>>,
}

impl Globals {
    /// Copies the globals of the library that holds this address.
    pub fn copy(address: usize) -> Self {
        let segments = writable_segments(address);
        let size: usize = segments.iter().map(Range::len).sum();
        Self { bytes: (size <= MAX_BYTES).then(|| read(&segments)), segments }
    }

    pub fn have_changed(&self) -> bool {
        self.bytes.as_ref().is_none_or(|bytes| *bytes != read(&self.segments))
    }
}

fn read(segments: &[Range<usize>]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for segment in segments {
        let first = std::ptr::with_exposed_provenance(segment.start);
        // SAFETY: the loader mapped this range for a library that is never unloaded, and none of
        // the library's functions is running.
        bytes.extend_from_slice(unsafe { std::slice::from_raw_parts(first, segment.len()) });
    }
    bytes
}

#[cfg(target_os = "linux")]
fn writable_segments(address: usize) -> Vec<Range<usize>> {
    use std::ffi::{c_int, c_void};

    type Search = (usize, Vec<Range<usize>>);

    unsafe extern "C" fn visit(
        object: *mut libc::dl_phdr_info,
        _: usize,
        search: *mut c_void,
    ) -> c_int {
        // SAFETY: the loader passes a valid description of one object. `search` is the pointer that
        // is given to `dl_iterate_phdr` below.
        let (object, (address, found)) = unsafe { (&*object, &mut *search.cast::<Search>()) };
        // SAFETY: the description has this many program headers.
        let headers =
            unsafe { std::slice::from_raw_parts(object.dlpi_phdr, object.dlpi_phnum.into()) };
        let loaded = || {
            headers.iter().filter(|header| header.p_type == libc::PT_LOAD).map(|header| {
                let start = (object.dlpi_addr + header.p_vaddr) as usize;
                (start..start + header.p_memsz as usize, header.p_flags & libc::PF_W != 0)
            })
        };
        if !loaded().any(|(segment, _)| segment.contains(address)) {
            return 0;
        }
        found.extend(loaded().filter(|(_, is_writable)| *is_writable).map(|(segment, _)| segment));
        1
    }

    let mut search: Search = (address, Vec::new());
    // SAFETY: `visit` treats its last argument as a `Search`, which outlives the call.
    unsafe { libc::dl_iterate_phdr(Some(visit), (&raw mut search).cast()) };
    search.1
}

#[cfg(not(target_os = "linux"))]
fn writable_segments(_address: usize) -> Vec<Range<usize>> {
    Vec::new()
}
