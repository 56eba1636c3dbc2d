//! What a user might do in the screen editor.

use crate::editor::{Action, Choice, Editing};

/// Looks at the block as each kind of structure, at places that its last bytes choose.
pub fn look_around(editing: &mut dyn Editing) {
    for byte in editing.view().bytes.iter().rev().skip(2).take(5) {
        editing.act(Action::MoveTo(2 * usize::from(byte.value)));
        editing.view();
        let looks = [Action::NextField, Action::Follow, Action::Back, Action::Reinterpret];
        let edits = [Action::SetValue("1".into()), Action::MendChecksum];
        for action in looks.into_iter().chain(edits).chain([Action::Undo, Action::Undo]) {
            editing.act(action);
        }
    }
}

/// An action for each line: its first byte says which, and the rest is what is typed.
pub fn actions(bytes: &[u8]) -> Vec<Action> {
    let action = |(&choice, rest): (&u8, &[u8])| {
        let text = String::from_utf8_lossy(rest).into_owned();
        match choice % 20 {
            0 => Action::MoveTo(rest.iter().map(|&byte| usize::from(byte)).sum()),
            1 => Action::NextField,
            2 => Action::PreviousField,
            3 => Action::TypeHex(text),
            4 => Action::TypeText(text),
            5 => Action::SetValue(text),
            6 => Action::RubOut,
            7 => Action::Undo,
            8 => Action::MendChecksum,
            9 => Action::Reinterpret,
            10 => Action::NextBlock,
            11 => Action::PreviousBlock,
            12 => Action::GoTo(text),
            13 => Action::Follow,
            14 => Action::Back,
            15 => Action::Write,
            16 => Action::Answer(Choice::Write),
            17 => Action::Answer(Choice::MendAndWrite),
            18 => Action::Answer(Choice::Discard),
            _ => Action::Answer(Choice::Cancel),
        }
    };
    bytes.split(|&byte| byte == b'\n').filter_map(<[u8]>::split_first).map(action).collect()
}
