//! Maps the fields of a struct to the columns of a table, so that each column is declared once.

use polars::prelude::{Column, DataFrame, PolarsResult, polars_err};

use crate::parquet::{ColumnBuffer, ColumnType, Value};

/// A struct that is one row of a table.
pub(crate) trait Row: Default {
    const COLUMNS: &[(&str, ColumnType)];
    /// Adds each row `repeats` times to the buffers of [`Self::COLUMNS`]. The columns that are named
    /// in `nulls` get nulls in place of their values.
    fn append(rows: &[Self], repeats: usize, nulls: &[&str], columns: &mut [ColumnBuffer]);
    fn from_frame(frame: &DataFrame) -> PolarsResult<Vec<Self>>;
}

/// A type that corresponds to a column type.
pub(crate) trait Scalar: Sized {
    const TYPE: ColumnType;
    fn value(&self) -> Value<'_>;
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
    ($type:ty, $column_type:ident, $accessor:ident, $write:expr, $read:expr) => {
        impl Scalar for $type {
            const TYPE: ColumnType = ColumnType::$column_type;

            fn value(&self) -> Value<'_> {
                let write: fn(&Self) -> Value<'_> = $write;
                write(self)
            }

            fn read(column: &Column) -> PolarsResult<Vec<Option<Self>>> {
                Ok(column.$accessor()?.iter().map(|cell| cell.and_then($read)).collect())
            }
        }
    };
}
pub(crate) use scalar;

scalar!(f64, Float, f64, |&value| Value::Float(value), Some);
scalar!(bool, Boolean, bool, |&value| Value::Boolean(value), Some);
scalar!(String, Text, str, |text| Value::Text(text), |text| Some(text.to_owned()));
// Counts are stored signed, so that subtracting them in a dataframe does not wrap.
scalar!(u64, Integer, i64, |&n| Value::Integer(n.cast_signed()), |n| n.try_into().ok());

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
            const COLUMNS: &[(&str, ColumnType)] =
                &[$((stringify!($field), <$type as Field>::Scalar::TYPE)),*];

            fn append(rows: &[Self], repeats: usize, nulls: &[&str], columns: &mut [ColumnBuffer]) {
                let [$($field),*] = columns else { panic!("the buffers are of another table") };
                $(if nulls.contains(&stringify!($field)) {
                    $field.push(None, rows.len() * repeats);
                } else {
                    for row in rows {
                        $field.push(Field::get(&row.$field).map(Scalar::value), repeats);
                    }
                })*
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

        scalar!($name, Text, str, |word| Value::Text(word.as_str()), |word| match word {
            $($word => Some($name::$variant),)*
            _ => None,
        });
    };
}
pub(crate) use keyword;
