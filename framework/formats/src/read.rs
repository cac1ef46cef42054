//! Unpacks a file, recognises its format, and calls its reader.

use std::fs::File;
use std::io::{self, Cursor};
use std::path::Path;

use bench_host_text::excerpt;

use crate::archive::{Archive, Zip};
use crate::contents::{Contents, describe_size, locate};
use crate::detect::{self, Signature};
use crate::fault::{Read, refuse};
use crate::limits::{MAX_NESTING, MAX_TEXT_BYTES, max_expanded_bytes};
use crate::options::{Format, ReadOptions, Role, Target};
use crate::source::{Source, Text};
use crate::{advice, libsvm, market, numpy, table, targets};

/// Reads a file that holds a matrix without labels.
pub fn read_matrix(path: &Path) -> bench_host_sdk::Result<Contents> {
    let options = ReadOptions { target: Target::None, ..ReadOptions::default() };
    read_file(path, &options).map_err(|fault| fault.in_file(path))
}

/// Reads a data file.
pub fn read_file(path: &Path, options: &ReadOptions) -> Read<Contents> {
    let (file, size) = open(path)?;
    read(file, size, options)
}

/// Reads a data file from a stream of `size` bytes. The size determines how far compressed data may
/// expand.
pub fn read(bytes: impl io::Read, size: u64, options: &ReadOptions) -> Read<Contents> {
    let role = Role::of(options);
    let (format, mut contents) = read_in_role(bytes, size, options, role)?;
    if let (Role::Features, Some(path)) = (role, &options.targets) {
        let targets = read_targets(path, options, &mut contents);
        let targets = locate(targets, |origin| origin.file = Some(path.clone()))?;
        targets::join(&mut contents, targets, "the file of `targets`");
        targets::warn_about_copy(&mut contents);
    }

    contents.columns = contents.columns.max(options.features.unwrap_or(0));
    if contents.rows.rows() == 0 && !contents.incomplete.is_empty() {
        refuse!(
            "every row has a missing value, so `missing=drop` leaves none; leave out the columns \
             with the most missing values with `drop`"
        );
    }
    if contents.columns == 0 && options.drop.is_some() {
        refuse!(spec, "no feature remains; remove a column from `drop`");
    }
    if contents.rows.rows() == 0 || contents.columns == 0 {
        let missing = if contents.columns == 0 { "feature" } else { "row" };
        refuse!(
            "the file was read as {}, and no {missing} remains; check the file and the options",
            format.description()
        );
    }

    let size = describe_size(contents.rows.rows(), contents.columns, contents.rows.nonzeros());
    contents.remarks.note_first(format!("Read as {}: {size}.", format.description()));
    Ok(contents)
}

fn open(path: &Path) -> io::Result<(File, u64)> {
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    Ok((file, size))
}

/// Reads the file of the option `targets`, which must have one label for each of the samples.
fn read_targets(path: &Path, options: &ReadOptions, data: &mut Contents) -> Read<Contents> {
    let (file, size) = open(path)?;
    let options = targets::options(options);
    let role = Role::Targets(data.samples());
    let (_, mut contents) = read_in_role(file, size, &options, role)?;
    targets::align(data, &mut contents, &options)?;
    Ok(contents)
}

fn read_in_role(
    bytes: impl io::Read,
    size: u64,
    options: &ReadOptions,
    role: Role,
) -> Read<(Format, Contents)> {
    advice::correct(Reader::new(size, options, role)?.read(Source::new(bytes)?), role)
}

#[derive(Clone, Copy)]
struct Reader<'a> {
    options: &'a ReadOptions,
    role: Role,
    /// The number of bytes to which any layer of the file may expand.
    limit: u64,
    /// The number of compressed files and archives that were opened so far.
    depth: usize,
}

impl<'a> Reader<'a> {
    fn new(size: u64, options: &'a ReadOptions, role: Role) -> Read<Self> {
        if size > MAX_TEXT_BYTES {
            refuse!(
                "the file is larger than the limit of {} GiB; use only a part of it",
                MAX_TEXT_BYTES >> 30
            );
        }
        Ok(Self { options, role, limit: max_expanded_bytes(size), depth: 0 })
    }

    fn read(self, source: Source) -> Read<(Format, Contents)> {
        if self.depth > MAX_NESTING {
            refuse!("the file is packed more than {MAX_NESTING} times over; extract it first");
        }
        let Self { options, role, limit, .. } = self;
        let inner = Self { depth: self.depth + 1, ..self };
        match Signature::of(source.head()) {
            Some(Signature::Compressed(kind)) => inner.read(source.decompressed(kind, limit)?),
            Some(Signature::Tar) => inner.read_archive(Archive::from_tar(source, limit)?),
            Some(Signature::Zip) => match Zip::open(source.into_bytes()?, limit)? {
                Zip::Archive(archive) => inner.read_archive(archive),
                Zip::Workbook(bytes) => {
                    self.read_as(Format::Xlsx, || table::read_workbook(&bytes, options, role))
                }
            },
            Some(Signature::Npy) => {
                self.read_as(Format::Npy, || numpy::read_npy(&source.into_bytes()?, options, role))
            }
            None => self.read_text(source),
        }
    }

    fn read_archive(self, archive: Archive) -> Read<(Format, Contents)> {
        let Self { options, role, .. } = self;
        let is_one_array = archive.members.len() == 1 && options.format == Some(Format::Npy);
        if archive.holds_only_arrays() && !is_one_array {
            return self.read_as(Format::Npz, || numpy::read_npz(&archive.members, options, role));
        }

        let (member, note) = archive.into_data_file()?;
        let part = format!("member `{}`", excerpt(&member.name));
        match self.read(Source::new(Cursor::new(member.bytes))?) {
            Ok((format, mut contents)) => {
                contents.labels.origin.enclose(&part);
                contents.remarks.note_first(note);
                Ok((format, contents))
            }
            Err(mut fault) => {
                fault.origin.enclose(&part);
                Err(fault)
            }
        }
    }

    fn read_text(self, source: Source) -> Read<(Format, Contents)> {
        let Self { options, role, .. } = self;
        if options.skip == 0 && !options.format.is_some_and(Format::is_text) {
            detect::refuse_unreadable(source.head())?;
        }
        let text = Text::new(source)?.skip(options.skip)?;
        if let Some(lines) = detect::nist_description_lines(text.head()) {
            let text = text.skip(lines)?;
            return self.read_as(Format::Table, || table::read_nist(text, options, role));
        }

        let given = options.format.filter(|format| format.is_text());
        let format = given.unwrap_or_else(|| detect::text_format(text.head()));
        self.read_as(format, || match format {
            Format::Libsvm => libsvm::read(text, options, role),
            Format::Market => market::read(text, options, role),
            _ => table::read_text(text, options, role),
        })
    }

    /// Checks that the options suit the format, and calls the format's reader.
    fn read_as(
        self,
        format: Format,
        read: impl FnOnce() -> Read<Contents>,
    ) -> Read<(Format, Contents)> {
        let (options, found) = (self.options, format.description());
        if let Some(given) = options.format
            && given != format
            && !(given.is_text() && format.is_text())
        {
            refuse!(
                spec,
                "`format={}` does not suit the file, which is {found}; remove `format`",
                given.name()
            );
        }
        if options.sheet.is_some() && format != Format::Xlsx {
            refuse!(spec, "`sheet` needs a workbook, but the file is {found}; remove `sheet`");
        }
        if options.skip > 0 && !format.is_text() && !format.is_table() {
            refuse!(spec, "`skip` counts lines, but the file is {found}; remove `skip`");
        }

        let mut contents = read()?;
        // With two files, `decimal` may be meant for the other one.
        let has_decimal = options.decimal_mark.is_some() && !self.role.is_paired();
        for (option, is_set) in [("header", options.header.is_some()), ("decimal", has_decimal)] {
            if is_set && !format.is_table() {
                contents.remarks.warn(format!("`{option}` has no effect on {found}."));
            }
        }
        Ok((format, contents))
    }
}
