//! Arithmetic on four numbers at once, in plain Rust and in AVX. The results of the two versions
//! are bitwise identical.

pub(crate) type Four = [f64; 4];

/// The number of `f64` values in a cache line.
pub(crate) const LINE_ENTRIES: usize = 8;

/// The vector operations of an instruction set. The kernels use them explicitly, because the
/// compiler would otherwise vectorise along the wrong dimension.
pub(crate) trait Lanes: Copy {
    fn add(self, a: Four, b: Four) -> Four;
    fn mul(self, a: Four, b: Four) -> Four;
    /// Returns (p + q) + (r + s) for each [p, q, r, s].
    fn totals(self, sums: [Four; 4]) -> Four;
    /// Asks for an address to be loaded into the L2 cache. The address need not be valid.
    fn prefetch(self, _address: *const f64) {}
}

#[derive(Clone, Copy)]
pub(crate) struct Portable;

impl Lanes for Portable {
    #[inline(always)]
    fn add(self, a: Four, b: Four) -> Four {
        std::array::from_fn(|lane| a[lane] + b[lane])
    }

    #[inline(always)]
    fn mul(self, a: Four, b: Four) -> Four {
        std::array::from_fn(|lane| a[lane] * b[lane])
    }

    #[inline(always)]
    fn totals(self, sums: [Four; 4]) -> Four {
        sums.map(|[p, q, r, s]| (p + q) + (r + s))
    }
}

#[cfg(target_arch = "x86_64")]
impl Lanes for pulp::x86::V3 {
    #[inline(always)]
    fn add(self, a: Four, b: Four) -> Four {
        pulp::cast(self.avx._mm256_add_pd(pulp::cast(a), pulp::cast(b)))
    }

    #[inline(always)]
    fn mul(self, a: Four, b: Four) -> Four {
        pulp::cast(self.avx._mm256_mul_pd(pulp::cast(a), pulp::cast(b)))
    }

    #[inline(always)]
    fn totals(self, [a, b, c, d]: [Four; 4]) -> Four {
        let (avx, cast) = (self.avx, pulp::cast);
        let (ab, cd) = (avx._mm256_hadd_pd(cast(a), cast(b)), avx._mm256_hadd_pd(cast(c), cast(d)));
        let (straight, crossed) =
            (avx._mm256_blend_pd::<0b1100>(ab, cd), avx._mm256_permute2f128_pd::<0x21>(ab, cd));
        pulp::cast(avx._mm256_add_pd(straight, crossed))
    }

    #[inline(always)]
    fn prefetch(self, address: *const f64) {
        self.sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T2 }>(address.cast());
    }
}

/// Calls a kernel, and passes the [`Lanes`] of an `Arch` as its first argument.
macro_rules! dispatch {
    ($arch:expr, $kernel:path, $($argument:expr),*) => {
        match $arch {
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V3(avx) => avx.vectorize(#[inline(always)] || $kernel(avx, $($argument),*)),
            _ => $kernel($crate::lanes::Portable, $($argument),*),
        }
    };
}
pub(crate) use dispatch;
