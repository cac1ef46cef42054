//! Writes values in the format of postcard, for the cache, for temporary files and between processes.

use std::io;

use postcard::ser_flavors::Flavor;
use serde::Serialize;

/// Appends the bytes of a value. `postcard::from_bytes` reads them.
pub fn append_binary(value: &(impl Serialize + ?Sized), bytes: &mut Vec<u8>) -> io::Result<()> {
    postcard::serialize_with_flavor(value, Appender(bytes)).map_err(io::Error::other)
}

/// Most counts in a sample take one byte. postcard's own flavours call `memcpy` for each of them, which
/// takes longer than the rest of the work.
struct Appender<'a>(&'a mut Vec<u8>);

impl Flavor for Appender<'_> {
    type Output = ();

    #[inline]
    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.0.push(byte);
        Ok(())
    }

    #[inline(always)]
    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        match *bytes {
            [byte] => self.0.push(byte),
            _ => self.0.extend_from_slice(bytes),
        }
        Ok(())
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}
