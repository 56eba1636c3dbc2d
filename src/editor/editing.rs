//! What passes between the editor and its screen. Text may hold any character.

/// Where the editor is shown.
pub trait Screen {
    /// Runs the editor until the user leaves. It fails where there is no terminal.
    fn edit(&self, editing: &mut dyn Editing) -> std::io::Result<()>;
}

/// What the screen shows and drives.
pub trait Editing {
    fn view(&self) -> View;

    /// Returns false if the action was refused; the view's notice then says why.
    fn act(&mut self, action: Action) -> bool;
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Action {
    /// Puts the cursor on a byte, or on the last if there is no such byte.
    MoveTo(usize),
    NextField,
    PreviousField,
    /// Hex digits, typed over the bytes at the cursor.
    TypeHex(String),
    TypeText(String),
    /// A value for the field under the cursor, as DEPOSIT takes it.
    SetValue(String),
    /// Steps back over a byte, and gives it its old value.
    RubOut,
    Undo,
    MendChecksum,
    /// Reads the block as the next kind of structure.
    Reinterpret,
    NextBlock,
    PreviousBlock,
    /// A block number, a distance or a FID.
    GoTo(String),
    Follow,
    Back,
    Write,
    Answer(Choice),
}

/// An answer to a [`Question`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    Write,
    MendAndWrite,
    Discard,
    Cancel,
}

/// What a byte is for, which decides its colour.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// In no field of its structure.
    Spare,
    Number,
    /// An LBN, a FID or a retrieval pointer.
    Link,
    Text,
    Time,
    /// Flags, owners and rights.
    Attribute,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Byte {
    pub value: u8,
    pub role: Role,
    /// Set in every other field, so that neighbours can be told apart.
    pub is_alternate: bool,
    pub is_changed: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tone {
    Plain,
    Good,
    Warning,
    Bad,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Note {
    pub tone: Tone,
    pub text: String,
}

impl Note {
    pub fn new(tone: Tone, text: impl Into<String>) -> Self {
        Self { tone, text: text.into() }
    }
}

/// The changes to a block, and what may be done with them.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Question {
    pub text: String,
    pub changes: Vec<String>,
    pub warnings: Vec<Note>,
    pub choices: Vec<Choice>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct View {
    pub disk: String,
    /// Which block this is, and what it holds.
    pub title: String,
    /// Whether there are changes, and where a write would go.
    pub status: String,
    pub bytes: Vec<Byte>,
    pub cursor: usize,
    /// Whether the first hex digit of the byte under the cursor has just been typed.
    pub is_half_typed: bool,
    pub field: FieldView,
    /// Whether the block is valid as it now stands.
    pub verdict: Note,
    /// What came of the last action.
    pub notice: Option<Note>,
    pub question: Option<Question>,
}

/// The field under the cursor.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FieldView {
    pub span: std::ops::Range<usize>,
    pub name: String,
    pub value: String,
    pub meaning: String,
    /// What [`Action::SetValue`] would set, and how its value is typed.
    pub value_prompt: String,
}
