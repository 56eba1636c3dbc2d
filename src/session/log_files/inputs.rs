//! Finds the files to be read, on the selected volume or on the host.

use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;

use super::{LogKind, Outputs};
use crate::dcl::Value;
use crate::logs::Channel;
use crate::logs::{Input, Report, Tally};
use crate::ods2::{Slot, Span};
use crate::recover::Doubts;
use crate::rms::RightsList;
use crate::session::operands::named_files;
use crate::session::selection::{Scope, Selection};
use crate::session::{Failure, Outcome, Output, Session, messages};
use crate::vms::FileSpec;

enum Source<'a> {
    /// Open from the start, so that it can be read even if an output takes its name.
    Host(File, u64),
    Volume(&'a Selection, Box<Slot>),
}

pub struct Inputs<'a> {
    kind: &'static LogKind,
    files: Vec<(String, Source<'a>)>,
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
            let path = session.host.path(name);
            let is_on_host =
                name.text.contains('/') || path.as_ref().is_ok_and(|path| path.exists());
            match volume.filter(|_| !is_on_host) {
                Some(selection) => inputs.add_from(selection, name.parse()?, out)?,
                None => inputs.add_host_file(&path?)?,
            }
        }
        Ok(inputs)
    }

    fn add_host_file(&mut self, path: &Path) -> Outcome {
        let opened = File::open(path).and_then(|file| match file.metadata()? {
            metadata if metadata.is_dir() => Err(ErrorKind::IsADirectory.into()),
            metadata => Ok(Source::Host(file, metadata.len())),
        });
        self.files.push((
            path.display().to_string(),
            opened.map_err(|cause| messages::cannot_read(path, cause))?,
        ));
        Ok(())
    }

    /// The versions of a file are read oldest first.
    fn add_from(&mut self, selection: &'a Selection, spec: FileSpec, out: &Output<'_>) -> Outcome {
        let mut files = named_files(selection, spec, out)?;
        files.sort_by_cached_key(|(_, path)| {
            let (base, version) = path.rsplit_once(';').unwrap_or((path, ""));
            (base.to_owned(), version.parse::<u16>().ok())
        });
        self.files.extend(
            files.into_iter().map(|(slot, path)| (path, Source::Volume(selection, Box::new(slot)))),
        );
        Ok(())
    }

    pub fn count(&self) -> usize {
        self.files.len()
    }

    /// The name of an output that is called after the first input.
    pub fn name_with(&self, file_type: &str) -> String {
        let path = self.files.first().map_or("", |(path, _)| path);
        let name = path.rsplit(['/', ']']).next().unwrap_or(path);
        // A name from a disk may hold anything, and must not choose where the output goes.
        let is_safe = |character: &char| character.is_alphanumeric() || "$_-".contains(*character);
        let stem: String = name.chars().take_while(is_safe).collect();
        format!("{}.{file_type}", if stem.is_empty() { "DISKBLOCK" } else { &stem })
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
        self.name_with(self.kind.usual_name.rsplit('.').next().unwrap_or_default())
    }

    /// The volume's names for owners, unless an input is a host file, which may be another system's.
    pub fn rights(&self, out: &Output<'_>) -> Result<Option<&'a RightsList>, Failure> {
        let has_host_file = self.files.iter().any(|(_, source)| matches!(source, Source::Host(..)));
        match self.files.first() {
            Some(&(_, Source::Volume(selection, _))) if !has_host_file => selection.rights(out),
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
                Source::Host(mut file, length) => outputs.read(
                    &mut report,
                    self.kind,
                    Input { name, length, bytes: &mut file },
                )?,
                Source::Volume(selection, slot) => {
                    let set = selection.underlying_set();
                    let mut reader = set.open(&slot, Span::Contents);
                    let input = Input { name, length: reader.length(), bytes: &mut reader };
                    let tally = outputs.read(&mut report, self.kind, input);
                    out.damage(
                        name,
                        &[Doubts::new(set).about(&slot, out)?, reader.damage()].concat(),
                    )?;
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
