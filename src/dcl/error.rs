/// What is wrong with a command. DCL has an identifier for each of these.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SyntaxFault {
    UnknownVerb,
    AmbiguousVerb,
    UnknownQualifier,
    AmbiguousQualifier,
    UnknownKeyword,
    AmbiguousKeyword,
    NotNegatable,
    ValueRequired,
    ValueNotAllowed,
    BadValue,
    Conflict,
    MissingParameter,
    TooManyParameters,
    Malformed,
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{text}")]
pub struct SyntaxError {
    pub fault: SyntaxFault,
    pub text: String,
    /// The byte of the command at which the trouble starts.
    pub at: Option<usize>,
}

impl SyntaxError {
    pub fn new(fault: SyntaxFault, at: impl Into<Option<usize>>, text: impl Into<String>) -> Self {
        Self { fault, text: text.into(), at: at.into() }
    }
}
