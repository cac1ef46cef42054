//! What the adapters of C and Python problems have in common for the extension `rows/1`.

use bench_host_abi::Failure;
use bench_host_abi::rows::FiniteSum;

/// [`RowsModule`](bench_host_abi::rows::RowsModule) documents the methods.
pub(crate) trait AdaptedRows {
    fn describe(&mut self) -> Result<Option<FiniteSum>, Failure>;
    fn row_gradient(&mut self, row: usize, x: &[f64], out: &mut [f64]) -> Result<(), Failure>;
    fn batch_gradient(&mut self, rows: &[usize], x: &[f64], out: &mut [f64])
    -> Result<(), Failure>;
}
