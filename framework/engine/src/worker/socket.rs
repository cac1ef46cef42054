//! Sends and receives messages over a socket. Each message is preceded by its length.

use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use bench_host_results::append_binary;
use serde::Serialize;
use serde::de::DeserializeOwned;

const HEADER: usize = size_of::<u32>();
const READ_BYTES: usize = 1 << 16;

pub(super) struct Socket {
    stream: UnixStream,
    /// The time limit that is set on the stream's reads.
    read_timeout: Option<Duration>,
    buffer: Box<[u8]>,
    /// The bytes that have arrived, but have not yet been returned in a message.
    received: Vec<u8>,
}

impl Socket {
    pub fn new(stream: UnixStream) -> Self {
        Self {
            stream,
            read_timeout: None,
            buffer: vec![0; READ_BYTES].into(),
            received: Vec::new(),
        }
    }

    /// Sends a message in a single write.
    pub fn send(&mut self, message: &impl Serialize) -> io::Result<()> {
        let mut frame = Vec::with_capacity(256);
        frame.extend([0; HEADER]);
        append_binary(message, &mut frame)?;
        let length = u32::try_from(frame.len() - HEADER).map_err(io::Error::other)?;
        frame[..HEADER].copy_from_slice(&length.to_le_bytes());
        self.stream.write_all(&frame)
    }

    /// Returns the next message, or `None` if all of it has not arrived within the timeout, which must
    /// not be zero. It is an error if the other end is closed.
    pub fn receive<T: DeserializeOwned>(
        &mut self,
        timeout: Option<Duration>,
    ) -> io::Result<Option<T>> {
        if timeout != self.read_timeout {
            self.stream.set_read_timeout(timeout)?;
            self.read_timeout = timeout;
        }

        let began = Instant::now();
        loop {
            if let Some(message) = self.take_message()? {
                return Ok(Some(message));
            }
            if timeout.is_some_and(|timeout| began.elapsed() >= timeout) {
                return Ok(None);
            }
            match self.stream.read(&mut self.buffer) {
                Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                Ok(count) => self.received.extend_from_slice(&self.buffer[..count]),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(None),
                Err(error) => return Err(error),
            }
        }
    }

    fn take_message<T: DeserializeOwned>(&mut self) -> io::Result<Option<T>> {
        let Some((header, rest)) = self.received.split_first_chunk() else { return Ok(None) };
        let length = u32::from_le_bytes(*header) as usize;
        let Some(bytes) = rest.get(..length) else { return Ok(None) };
        let message = postcard::from_bytes(bytes).map_err(io::Error::other)?;
        self.received.drain(..HEADER + length);
        self.received.shrink_to(READ_BYTES);
        Ok(Some(message))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SHORT: Option<Duration> = Some(Duration::from_millis(1));

    #[test]
    fn a_message_that_arrives_in_pieces_survives_the_timeouts_between_them() {
        let (mut writer, reader) = UnixStream::pair().unwrap();
        let mut reader = Socket::new(reader);
        for byte in *b"\x03\0\0\0\x02hi" {
            assert_eq!(reader.receive::<String>(SHORT).unwrap(), None);
            writer.write_all(&[byte]).unwrap();
        }
        assert_eq!(reader.receive::<String>(None).unwrap().unwrap(), "hi");
    }

    #[test]
    fn messages_of_any_size_arrive_in_order_before_the_end() {
        let messages = [0, 5, 3 * READ_BYTES, 1, 1 << 20].map(|length| "x".repeat(length));
        let (writer, reader) = UnixStream::pair().unwrap();
        let (mut writer, mut reader) = (Socket::new(writer), Socket::new(reader));
        let sent = messages.clone();
        std::thread::spawn(move || sent.iter().try_for_each(|message| writer.send(message)));
        for message in messages {
            assert!(reader.receive(None).unwrap() == Some(message));
        }
        assert_eq!(reader.receive::<String>(None).unwrap_err().kind(), ErrorKind::UnexpectedEof);
    }
}
