//! Reading and writing fields, for all three layers.

/// Why bytes are not a packet, or a packet does not fit its buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The bytes end too early.
    #[error("too short for its type")]
    Truncated,
    /// Bytes follow the last field.
    #[error("too long for its type")]
    Surplus,
    /// The ALE header is damaged.
    #[error("ALE checksum is {found:04X}, should be {expected:04X}")]
    Checksum {
        /// The checksum received.
        found: u16,
        /// The checksum of the header received.
        expected: u16,
    },
    /// The ALE length field is below 8 or above the limit.
    #[error("ALE length {0} is out of range")]
    Length(u16),
    /// The MTI of an SaPDU or the type of an SAI message is undefined.
    #[error("unknown message type {0:#04X}")]
    UnknownType(u8),
    /// A sign or result byte is neither 0 nor 1.
    #[error("a sign or result byte is {0}, should be 0 or 1")]
    NotBoolean(u8),
    /// The output buffer is too small.
    #[error("the buffer is too small")]
    NoRoom,
}

/// Something with a form on the wire.
pub trait Encode {
    /// Passes the bytes to `put`, piece by piece.
    fn write(&self, put: &mut dyn FnMut(&[u8]));

    /// The number of bytes.
    fn encoded_len(&self) -> usize {
        let mut len = 0usize;
        self.write(&mut |piece| len = len.saturating_add(piece.len()));
        len
    }

    /// Writes the bytes to the start of `out` and returns their number.
    ///
    /// # Errors
    /// [`Error::NoRoom`] if `out` is too short; it is then unchanged.
    fn encode(&self, out: &mut [u8]) -> Result<usize, Error> {
        let len = self.encoded_len();
        let mut rest = out.get_mut(..len).ok_or(Error::NoRoom)?;
        self.write(&mut |piece| {
            let room = core::mem::take(&mut rest).split_at_mut_checked(piece.len());
            let (head, tail) = room.unwrap_or_default();
            head.iter_mut().zip(piece).for_each(|(to, from)| *to = *from);
            rest = tail;
        });
        Ok(len)
    }

    /// Collects the bytes, usually into a `Vec<u8>`.
    fn to_bytes<C: Default + Extend<u8>>(&self) -> C
    where
        Self: Sized,
    {
        let mut bytes = C::default();
        self.write(&mut |piece| bytes.extend(piece.iter().copied()));
        bytes
    }
}

impl Encode for &[u8] {
    fn write(&self, put: &mut dyn FnMut(&[u8])) {
        put(self);
    }
}

/// The low 24 bits of an ID.
pub(super) const fn id_bytes(id: u32) -> [u8; 3] {
    let [_, bytes @ ..] = id.to_be_bytes();
    bytes
}

/// The bytes that have not been read yet.
pub(super) struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        let (field, rest) = self.0.split_first_chunk().ok_or(Error::Truncated)?;
        self.0 = rest;
        Ok(*field)
    }

    pub fn last_array<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        let (rest, field) = self.0.split_last_chunk().ok_or(Error::Truncated)?;
        self.0 = rest;
        Ok(*field)
    }

    pub fn u8(&mut self) -> Result<u8, Error> {
        self.array().map(u8::from_be_bytes)
    }

    pub fn u16(&mut self) -> Result<u16, Error> {
        self.array().map(u16::from_be_bytes)
    }

    pub fn u24(&mut self) -> Result<u32, Error> {
        self.array().map(|[a, b, c]| u32::from_be_bytes([0, a, b, c]))
    }

    pub fn u32(&mut self) -> Result<u32, Error> {
        self.array().map(u32::from_be_bytes)
    }

    pub fn boolean(&mut self) -> Result<bool, Error> {
        match self.u8()? {
            0 => Ok(false),
            1 => Ok(true),
            other => Err(Error::NotBoolean(other)),
        }
    }

    pub fn rest(&mut self) -> &'a [u8] {
        core::mem::take(&mut self.0)
    }

    pub fn end(self) -> Result<(), Error> {
        if self.0.is_empty() { Ok(()) } else { Err(Error::Surplus) }
    }
}
