//! Code that the tensor methods and the flows share, for any order p.

mod hyperbolic;
mod mirror;
mod order;

pub use hyperbolic::Hyperbolic;
pub use mirror::Mirror;
pub use order::Order;
