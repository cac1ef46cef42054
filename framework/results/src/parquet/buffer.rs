//! The values of one column in one group of rows, and their conversion to Parquet pages.

use std::collections::HashMap;
use std::io;

use polars_parquet::parquet::CowBuffer;
use polars_parquet::parquet::compression::Compression::Snappy;
use polars_parquet::parquet::page::{
    CompressedDataPage, CompressedDictPage, CompressedPage, DataPageHeader, DataPageHeaderV1,
};
use polars_parquet::parquet::schema::types::{
    ParquetType, PhysicalType, PrimitiveConvertedType, PrimitiveLogicalType, PrimitiveType,
};
use polars_parquet::parquet::statistics::ParquetStatistics;
use polars_parquet::write::{Descriptor, Encoding};

use super::encoding::{Runs, write_with_length};

/// Numbers get a dictionary if their runs have at least this length on average.
const DICTIONARY_RUN_LENGTH: usize = 8;

#[derive(Clone, Copy)]
pub(crate) enum ColumnType {
    Boolean,
    Integer,
    Float,
    Text,
}

impl ColumnType {
    pub(super) fn field(self, name: &str) -> ParquetType {
        let physical = match self {
            Self::Boolean => PhysicalType::Boolean,
            Self::Integer => PhysicalType::Int64,
            Self::Float => PhysicalType::Double,
            Self::Text => PhysicalType::ByteArray,
        };
        let mut field = PrimitiveType::from_physical(name.into(), physical);
        if matches!(self, Self::Text) {
            field.converted_type = Some(PrimitiveConvertedType::Utf8);
            field.logical_type = Some(PrimitiveLogicalType::String);
        }
        ParquetType::PrimitiveType(field)
    }
}

/// A value of the [`ColumnType`] with the same name.
#[derive(Clone, Copy)]
pub(crate) enum Value<'a> {
    Boolean(bool),
    Integer(i64),
    Float(f64),
    Text(&'a str),
}

pub(crate) struct ColumnBuffer {
    of_type: ColumnType,
    rows: usize,
    /// Parquet's definition levels, which are 0 for a null and 1 for a value.
    levels: Runs,
    /// The bits of each value that is not null. A text is represented by its index in `texts`.
    words: Runs,
    texts: HashMap<String, u64>,
}

/// The distinct values of a column, in the `PLAIN` encoding.
struct Dictionary {
    bytes: Vec<u8>,
    entries: usize,
}

impl ColumnBuffer {
    pub(super) fn new(of_type: ColumnType) -> Self {
        let (levels, words, texts) = Default::default();
        Self { of_type, rows: 0, levels, words, texts }
    }

    pub(super) fn rows(&self) -> usize {
        self.rows
    }

    /// Adds a value or a null to `rows` rows, of which there must be at least one.
    #[inline(always)]
    pub fn push(&mut self, value: Option<Value<'_>>, rows: usize) {
        self.rows += rows;
        self.levels.push(value.is_some().into(), rows);
        let word = match value {
            None => return,
            Some(Value::Boolean(flag)) => flag.into(),
            Some(Value::Integer(number)) => number.cast_unsigned(),
            Some(Value::Float(number)) => number.to_bits(),
            Some(Value::Text(text)) => self.index_of(text),
        };
        self.words.push(word, rows);
    }

    fn index_of(&mut self, text: &str) -> u64 {
        if let Some(&index) = self.texts.get(text) {
            return index;
        }
        let index = self.texts.len() as u64;
        self.texts.insert(text.to_owned(), index);
        index
    }

    /// Returns the dictionary page, if there is one, and the data page.
    pub(super) fn into_pages(self, descriptor: Descriptor) -> io::Result<Vec<CompressedPage>> {
        let values: usize = self.words.iter().map(|run| run.length).sum();
        let (mut levels, mut data) = (Vec::new(), Vec::new());
        self.levels.write_run_lengths(1, &mut levels);
        write_with_length(&levels, &mut data);
        let dictionary = self.write_values(values, &mut data);

        let encoding = if dictionary.is_some() { Encoding::RleDictionary } else { Encoding::Plain };
        let (min_value, max_value) = self.extremes().unzip();
        let header = DataPageHeader::V1(DataPageHeaderV1 {
            num_values: self.rows as i32,
            encoding: encoding.into(),
            definition_level_encoding: Encoding::Rle.into(),
            repetition_level_encoding: Encoding::Rle.into(),
            statistics: Some(ParquetStatistics {
                null_count: Some((self.rows - values) as i64),
                min_value,
                max_value,
                distinct_count: None,
                min: None,
                max: None,
                is_min_value_exact: None,
                is_max_value_exact: None,
            }),
        });

        let mut pages = Vec::new();
        if let Some(Dictionary { bytes, entries }) = dictionary {
            let page =
                CompressedDictPage::new(compress(&bytes)?, Snappy, bytes.len(), entries, false);
            pages.push(CompressedPage::Dict(page));
        }
        let (compressed, rows) = (compress(&data)?, self.rows);
        let page =
            CompressedDataPage::new(header, compressed, Snappy, data.len(), descriptor, rows);
        pages.push(CompressedPage::Data(page));
        Ok(pages)
    }

    /// Writes the values that are not null, and returns their dictionary if they have one.
    fn write_values(&self, count: usize, data: &mut Vec<u8>) -> Option<Dictionary> {
        match self.of_type {
            _ if count == 0 => {}
            ColumnType::Text => return Some(self.write_texts(data)),
            ColumnType::Boolean => self.words.write_bits(data),
            _ if count >= DICTIONARY_RUN_LENGTH * self.words.iter().len() => {
                return Some(self.write_repeated_numbers(data));
            }
            _ => self.words.write_plain(data),
        }
        None
    }

    fn write_texts(&self, data: &mut Vec<u8>) -> Dictionary {
        let mut texts = vec![""; self.texts.len()];
        for (text, &index) in &self.texts {
            texts[index as usize] = text;
        }
        let mut dictionary = Vec::new();
        for text in &texts {
            write_with_length(text.as_bytes(), &mut dictionary);
        }
        self.words.write_indices(texts.len(), data);
        Dictionary { bytes: dictionary, entries: texts.len() }
    }

    fn write_repeated_numbers(&self, data: &mut Vec<u8>) -> Dictionary {
        let (mut dictionary, mut known, mut indices) =
            (Vec::new(), HashMap::new(), Runs::default());
        for run in self.words.iter() {
            let next = known.len() as u64;
            let index = *known.entry(run.word).or_insert(next);
            if index == next {
                dictionary.extend_from_slice(&run.word.to_le_bytes());
            }
            indices.push(index, run.length);
        }
        indices.write_indices(known.len(), data);
        Dictionary { bytes: dictionary, entries: known.len() }
    }

    /// Returns the lowest and the highest value. Readers use them to skip groups of rows.
    fn extremes(&self) -> Option<(Vec<u8>, Vec<u8>)> {
        let words = self.words.iter().map(|run| run.word);
        Some(match self.of_type {
            ColumnType::Text => {
                let (low, high) = (self.texts.keys().min()?, self.texts.keys().max()?);
                (low.as_bytes().into(), high.as_bytes().into())
            }
            ColumnType::Boolean => (vec![words.clone().min()? as u8], vec![words.max()? as u8]),
            ColumnType::Integer => {
                let numbers = words.map(u64::cast_signed);
                (numbers.clone().min()?.to_le_bytes().into(), numbers.max()?.to_le_bytes().into())
            }
            ColumnType::Float => {
                let (low, high) = float_extremes(words.map(f64::from_bits))?;
                (low.to_le_bytes().into(), high.to_le_bytes().into())
            }
        })
    }
}

fn compress(page: &[u8]) -> io::Result<CowBuffer> {
    let mut bytes = snap::raw::Encoder::new().compress_vec(page)?;
    bytes.shrink_to_fit();
    Ok(CowBuffer::Owned(bytes))
}

/// Returns `None` if there is a NaN, because readers disagree about its place in the order. As the
/// specification asks, a range that ends at zero includes both of its signs.
fn float_extremes(mut numbers: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    let first = numbers.next().filter(|number| !number.is_nan())?;
    let (low, high) = numbers.try_fold((first, first), |(low, high), number| {
        (!number.is_nan()).then(|| (low.min(number), high.max(number)))
    })?;
    Some((if low == 0.0 { -0.0 } else { low }, if high == 0.0 { 0.0 } else { high }))
}
