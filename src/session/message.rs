//! One message, and how it is laid out.

use std::fmt;

use crate::vms::text::printable;

/// `%DSKB-s-IDENT, text`, with its causes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Message {
    pub severity: char,
    pub ident: &'static str,
    pub text: String,
    pub causes: Vec<Message>,
    /// A command, and the byte of it to point at.
    pub pointer: Option<Box<(String, usize)>>,
}

impl Message {
    pub fn new(severity: char, ident: &'static str, text: String) -> Self {
        Self { severity, ident, text, causes: Vec::new(), pointer: None }
    }

    pub fn because(mut self, causes: impl IntoIterator<Item = Self>) -> Self {
        self.causes.extend(causes);
        self
    }

    /// The same, with another severity.
    pub fn at_level(self, severity: char) -> Self {
        Self { severity, ..self }
    }

    fn write_lines(&self, f: &mut fmt::Formatter<'_>, mark: char) -> fmt::Result {
        writeln!(f, "{mark}DSKB-{}-{}, {}", self.severity, self.ident, printable(&self.text))?;
        if let Some((command, at)) = self.pointer.as_deref() {
            const CONTEXT: usize = 60;
            let (before, after) = command.split_at_checked(*at).unwrap_or((command, ""));
            let before: Vec<char> = printable(&before.replace('\t', " ")).chars().collect();
            let before: String = before[before.len().saturating_sub(CONTEXT)..].iter().collect();
            writeln!(
                f,
                "  {before}{:.CONTEXT$}\n  {}^",
                printable(&after.replace('\t', " ")),
                " ".repeat(before.chars().count())
            )?;
        }
        self.causes.iter().try_for_each(|cause| cause.write_lines(f, '-'))
    }
}

/// Whole lines, safe to show.
impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_lines(f, '%')
    }
}
