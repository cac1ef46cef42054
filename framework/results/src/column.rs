//! Maps the fields of a struct to polars columns, so that each column is declared once.

use polars::prelude::*;

/// A struct that is one row of a table.
pub(crate) trait Row: Default {
    fn to_columns(rows: &[&Self]) -> Vec<Column>;
    fn from_frame(frame: &DataFrame) -> PolarsResult<Vec<Self>>;
}

/// A type that corresponds to a polars column type.
pub(crate) trait Scalar: Sized {
    fn write<'a>(name: &str, values: impl Iterator<Item = Option<&'a Self>>) -> Column
    where
        Self: 'a;
    fn read(column: &Column) -> PolarsResult<Vec<Option<Self>>>;
}

/// The type of a field: either a [`Scalar`] or an `Option` of one.
pub(crate) trait Field: Sized {
    type Scalar: Scalar;
    fn get(&self) -> Option<&Self::Scalar>;
    fn from_cell(cell: Option<Self::Scalar>) -> Option<Self>;
}

impl<T: Scalar> Field for T {
    type Scalar = T;

    fn get(&self) -> Option<&T> {
        Some(self)
    }

    fn from_cell(cell: Option<T>) -> Option<Self> {
        cell
    }
}

impl<T: Scalar> Field for Option<T> {
    type Scalar = T;

    fn get(&self) -> Option<&T> {
        self.as_ref()
    }

    fn from_cell(cell: Option<T>) -> Option<Self> {
        Some(cell)
    }
}

/// Fills one field of every row. An optional column may be absent, so that a run stored before
/// the column existed still opens.
pub(crate) fn read_field<'a, F: Field + 'a>(
    frame: &DataFrame,
    name: &str,
    fields: impl Iterator<Item = &'a mut F>,
) -> PolarsResult<()> {
    let mut cells = frame.column(name).map_or(Ok(Vec::new()), F::Scalar::read)?.into_iter();
    for field in fields {
        *field = F::from_cell(cells.next().flatten())
            .ok_or_else(|| polars_err!(ComputeError: "column `{name}` is missing or has a null"))?;
    }
    Ok(())
}

macro_rules! scalar {
    ($type:ty, $chunked:ty, $accessor:ident, $write:expr, $read:expr) => {
        impl Scalar for $type {
            fn write<'a>(name: &str, values: impl Iterator<Item = Option<&'a Self>>) -> Column {
                let values = values.map(|value| value.map($write));
                <$chunked>::from_iter_options(name.into(), values).into_column()
            }

            fn read(column: &Column) -> PolarsResult<Vec<Option<Self>>> {
                Ok(column.$accessor()?.iter().map(|cell| cell.and_then($read)).collect())
            }
        }
    };
}
pub(crate) use scalar;

scalar!(f64, Float64Chunked, f64, |&value| value, Some);
scalar!(bool, BooleanChunked, bool, |&value| value, Some);
scalar!(String, StringChunked, str, String::as_str, |text| Some(text.to_owned()));
// Counts are stored signed, so that subtracting them in a dataframe does not wrap.
scalar!(u64, Int64Chunked, i64, |count| count.cast_signed(), |count| count.try_into().ok());

/// Declares a struct whose fields are columns of the same names.
macro_rules! row {
    ($(#[$doc:meta])* pub struct $name:ident {
        $($(#[$field_doc:meta])* pub $field:ident: $type:ty,)*
    }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
        pub struct $name {
            $($(#[$field_doc])* pub $field: $type,)*
        }

        impl Row for $name {
            fn to_columns(rows: &[&Self]) -> Vec<Column> {
                vec![$(<$type as Field>::Scalar::write(
                    stringify!($field),
                    rows.iter().map(|row| Field::get(&row.$field)),
                )),*]
            }

            fn from_frame(frame: &DataFrame) -> PolarsResult<Vec<Self>> {
                let mut rows = vec![Self::default(); frame.height()];
                $(read_field(frame, stringify!($field), rows.iter_mut().map(|row| &mut row.$field))?;)*
                Ok(rows)
            }
        }
    };
}
pub(crate) use row;

/// Declares an enum that is stored as one word.
macro_rules! keyword {
    ($(#[$doc:meta])* pub enum $name:ident {
        $($(#[$variant_doc:meta])* $variant:ident = $word:literal,)*
    }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
        #[derive(serde::Serialize, serde::Deserialize)]
        pub enum $name {
            $($(#[$variant_doc])* #[serde(rename = $word)] $variant,)*
        }

        impl $name {
            /// Returns the word that is stored in the tables.
            pub fn as_str(self) -> &'static str {
                match self {
                    $(Self::$variant => $word,)*
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.as_str())
            }
        }

        scalar!($name, StringChunked, str, |word| word.as_str(), |word| match word {
            $($word => Some($name::$variant),)*
            _ => None,
        });
    };
}
pub(crate) use keyword;
