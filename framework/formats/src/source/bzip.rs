//! Decompresses bzip2, in which most large public data sets are published.

use std::io::{self, Cursor, Read};
use std::rc::Rc;

use bzip2::bufread::MultiBzDecoder;

type Compressed = Cursor<Shared>;

/// The compressed bytes, which both decoders read.
#[derive(Clone)]
struct Shared(Rc<Vec<u8>>);

impl AsRef<[u8]> for Shared {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

/// A decoder that uses `mibz2`, which is several times as fast as libbzip2. If that refuses the
/// file, libbzip2 takes over. It also reads the "randomised" blocks of old compressors, and it
/// decides whether the file is damaged.
pub(super) struct Decoder {
    compressed: Shared,
    state: State,
}

enum State {
    Fast { decoder: mibz2::BzReader<Compressed>, bytes_read: u64 },
    Reference(MultiBzDecoder<Compressed>),
}

impl Decoder {
    pub fn new(compressed: Vec<u8>) -> Self {
        let compressed = Shared(Rc::new(compressed));
        let decoder = mibz2::BzReader::new(Cursor::new(compressed.clone()));
        Self { compressed, state: State::Fast { decoder, bytes_read: 0 } }
    }
}

impl Read for Decoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (decoder, bytes_read) = match &mut self.state {
            State::Fast { decoder, bytes_read } => (decoder, bytes_read),
            State::Reference(decoder) => return decoder.read(buffer),
        };
        if let Ok(count) = decoder.read(buffer) {
            *bytes_read += count as u64;
            return Ok(count);
        }

        let mut reference = MultiBzDecoder::new(Cursor::new(self.compressed.clone()));
        io::copy(&mut reference.by_ref().take(*bytes_read), &mut io::sink())?;
        self.state = State::Reference(reference);
        self.read(buffer)
    }
}

#[cfg(test)]
mod tests {
    use bzip2::Compression;
    use bzip2::read::BzEncoder;

    use super::*;

    fn read_all(mut stream: impl Read) -> Result<Vec<u8>, String> {
        let mut bytes = Vec::new();
        stream.read_to_end(&mut bytes).map_err(|error| error.to_string())?;
        Ok(bytes)
    }

    fn compress(text: &[u8]) -> Vec<u8> {
        read_all(BzEncoder::new(text, Compression::fast())).unwrap()
    }

    #[test]
    fn several_blocks_and_streams_are_read_without_the_slow_decoder() {
        let text: String = (0..20_000_u64).map(|i| format!("{}:1 ", i * i % 99_991)).collect();
        assert!(text.len() > 100_000, "the text must not fit in one block");
        let streams = [compress(text.as_bytes()), compress(b""), compress(b"end")];
        let mut decoder = Decoder::new(streams.concat());
        assert_eq!(read_all(&mut decoder).unwrap(), (text + "end").as_bytes());
        assert!(matches!(decoder.state, State::Fast { .. }));
    }

    #[test]
    fn a_randomised_block_continues_the_text_before_it() {
        // This sets the block's flag. Randomisation does not change the first 600 bytes of a block.
        let mut randomised = compress(b"second");
        randomised[14] |= 0x80;
        let mut decoder = Decoder::new([compress(b"first "), randomised].concat());
        assert_eq!(read_all(&mut decoder).unwrap(), b"first second");
        assert!(matches!(decoder.state, State::Reference(_)));
    }

    #[test]
    fn a_cut_or_damaged_file_has_the_outcome_that_libbzip2_gives() {
        let whole = [compress(b"1 1:0.5 7:1\n"), compress(b"-1 2:3\n")].concat();
        let mut files = vec![[&whole[..], b"more"].concat()];
        for place in 1..whole.len() {
            let mut damaged = whole.clone();
            damaged[place] ^= 1 << (place % 8);
            files.extend([whole[..place].to_vec(), damaged]);
        }
        for file in files {
            let expected = read_all(MultiBzDecoder::new(&file[..]));
            assert_eq!(read_all(Decoder::new(file.clone())), expected, "{file:?}");
        }
    }
}
