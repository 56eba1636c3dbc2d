//! Finds the files to be read, on the selected volume or on the host.

use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;

use super::{LogKind, Outputs};
use crate::catalog::{self, Selector};
use crate::dcl::Value;
use crate::host::paths::last_part;
use crate::logs::Channel;
use crate::logs::{Input, Report, Tally};
use crate::ods2::Span;
use crate::recover::extract::Spelling;
use crate::rms::RightsList;
use crate::session::host_paths::with_default_type;
use crate::session::operands::{file_spec, named_files};
use crate::session::selection::{Scope, Selection};
use crate::session::{Failure, Outcome, Output, Session, messages};
use crate::vms::FileSpec;

enum Origin<'a> {
    /// Open from the start, so that it can be read even if an output takes its name.
    Host(File, u64),
    Volume(&'a Selection, Box<catalog::File>),
}

pub struct Inputs<'a> {
    kind: &'static LogKind,
    files: Vec<(String, Origin<'a>)>,
}

impl<'a> Inputs<'a> {
    pub fn find(
        session: &'a Session,
        kind: &'static LogKind,
        names: &[Value],
        out: &Output<'_>,
    ) -> Result<Self, Failure> {
        let mut inputs = Self { kind, files: Vec::new() };
        let volume = session
            .selection
            .as_ref()
            .filter(|selection| !matches!(selection.scope, Scope::HostFile));
        let usual = Value {
            text: [kind.usual_name, if kind.is_rotated { ";*" } else { "" }].concat(),
            is_quoted: false,
            items: Vec::new(),
            at: 0,
        };
        match volume {
            Some(selection) if names.is_empty() => {
                inputs.add_from(selection, usual.parse()?, out)?
            }
            None if names.is_empty() => inputs.add_host_file(kind.usual_name.as_ref())?,
            _ => {}
        }
        for name in names {
            let path =
                session.host.path(name).map(|path| with_default_type(path, kind.usual_type()));
            let is_on_host = name.text.contains(std::path::is_separator)
                || path.as_ref().is_ok_and(|path| path.exists());
            match volume.filter(|_| !is_on_host) {
                Some(selection) => {
                    let spec = file_spec(session, name)?;
                    let typed = spec.clone().with_default_type(kind.usual_type());
                    // A file of another type is still found, if none has the usual one.
                    let has_usual = typed != spec
                        && !Selector::existing(typed.clone())
                            .collect(selection.underlying_catalog(), out)?
                            .0
                            .is_empty();
                    inputs.add_from(selection, if has_usual { typed } else { spec }, out)?;
                }
                None => inputs.add_host_file(&path?)?,
            }
        }
        Ok(inputs)
    }

    fn add_host_file(&mut self, path: &Path) -> Outcome {
        let opened = File::open(path).and_then(|file| match file.metadata()? {
            metadata if metadata.is_dir() => Err(ErrorKind::IsADirectory.into()),
            metadata => Ok(Origin::Host(file, metadata.len())),
        });
        self.files.push((
            path.display().to_string(),
            opened.map_err(|cause| messages::cannot_read(path, cause))?,
        ));
        Ok(())
    }

    /// The versions of a file are read oldest first.
    fn add_from(&mut self, selection: &'a Selection, spec: FileSpec, out: &Output<'_>) -> Outcome {
        let mut files = named_files(selection, &Selector::existing(spec), out)?;
        files.sort_by_cached_key(|file| {
            (
                file.name.directory.to_string(),
                file.name.file.base().to_owned(),
                file.name.file.version(),
            )
        });
        self.files.extend(
            files
                .into_iter()
                .map(|file| (file.name.to_string(), Origin::Volume(selection, Box::new(file)))),
        );
        Ok(())
    }

    pub fn count(&self) -> usize {
        self.files.len()
    }

    /// The name of an output that is called after the first input.
    pub fn name_with(&self, file_type: &str) -> String {
        let path = self.files.first().map_or("", |(path, _)| path);
        let name = last_part(path).rsplit(']').next().unwrap_or(path);
        // A name from a disk may hold anything, and must not choose where the output goes.
        let is_safe = |character: &char| character.is_alphanumeric() || "$_-".contains(*character);
        let stem: String = name.chars().take_while(is_safe).collect();
        let stem = if stem.is_empty() { "DISKBLOCK" } else { &stem };
        Spelling::for_folder(Path::new(".")).host_name(&format!("{stem}.{file_type}"))
    }

    /// Obeys /OUTPUT. Binary records always go to a file.
    pub fn create_main(&self, outputs: &mut Outputs<'_>) -> Outcome {
        match outputs.command.which(&["BINARY", "OUTPUT"]) {
            Some("BINARY") => outputs.create(Channel::Selected, "OUTPUT", &self.name_of_copy()),
            Some(_) => outputs.create(Channel::Report, "OUTPUT", &self.name_with("LIS")),
            None => Ok(()),
        }
    }

    /// [`Self::name_with`] the usual file type.
    fn name_of_copy(&self) -> String {
        self.name_with(self.kind.usual_type())
    }

    /// The volume's names for owners, unless an input is a host file, which may be another system's.
    pub fn rights(&self, out: &Output<'_>) -> Result<Option<&'a RightsList>, Failure> {
        let has_host_file = self.files.iter().any(|(_, source)| matches!(source, Origin::Host(..)));
        match self.files.first() {
            Some(&(_, Origin::Volume(selection, _))) if !has_host_file => selection.rights(out),
            _ => Ok(None),
        }
    }

    /// Takes every file through `report`. With `logs_counts`, says how many records each had.
    pub fn feed(
        self,
        mut report: impl Report,
        mut outputs: Outputs<'_>,
        logs_counts: bool,
    ) -> Outcome {
        let (out, count, mut total) = (outputs.out, self.count(), Tally::default());
        for (name, source) in self.files {
            let name = name.as_str();
            let tally = match source {
                Origin::Host(mut file, length) => outputs.read(
                    &mut report,
                    self.kind,
                    Input { name, length, bytes: &mut file },
                )?,
                Origin::Volume(selection, file) => {
                    let mut contents =
                        selection.underlying_catalog().open(&file, Span::Contents, out)?;
                    let input = Input { name, length: contents.length(), bytes: &mut contents };
                    let tally = outputs.read(&mut report, self.kind, input);
                    out.damage(name, &contents.doubts())?;
                    tally?
                }
            };
            if tally.is_damaged && tally.selected + tally.rejected == 0 {
                out.report_damage(messages::not_a_log(name, self.kind.description))?;
            }
            if logs_counts {
                outputs.say(messages::input_read(name, tally.selected, tally.rejected))?;
            }
            total.selected += tally.selected;
            total.rejected += tally.rejected;
        }
        if logs_counts && count > 1 {
            outputs.say(messages::inputs_read(total.selected, total.rejected, count))?;
        }
        outputs.finish(report, self.kind)
    }
}
