//! What each key does, and the state that only the screen has.

use super::geometry::{Pane, Size};
use super::grid::{BYTES_PER_ROW, fits};
use super::keys::Key;
use super::legend::answer_key;
use crate::editor::{Action, Choice, Editing, View};

const PAGE_ROWS: usize = 16;

/// A line that is being typed.
pub struct Entry {
    pub prompt: String,
    pub text: String,
    /// Whether the view's notice is about this entry.
    pub was_refused: bool,
    action: fn(String) -> Action,
}

#[derive(Default)]
pub struct Controls {
    pub pane: Pane,
    pub entry: Option<Entry>,
    pub shows_help: bool,
    /// The first row of the block that is on the screen.
    pub top_row: usize,
    /// The same for the help or the list of changes.
    pub top_line: usize,
    pub wants_repaint: bool,
    pub has_left: bool,
}

impl Controls {
    pub fn press(&mut self, key: Key, view: &View, editing: &mut dyn Editing, size: Size) {
        match key {
            Key::Control('C' | 'Q' | 'X' | 'Z') => self.has_left = true,
            Key::Control('L') => self.wants_repaint = true,
            // Nothing is changed or agreed to unseen.
            _ if !fits(size) => self.has_left = matches!(key, Key::Character('q' | 'Q')),
            _ if self.entry.is_some() => self.enter(key, editing),
            _ if self.shows_help => self.shows_help = self.scroll(&key, size),
            _ => {
                let action = match &view.question {
                    Some(_) if self.scroll(&key, size) => None,
                    Some(question) => answer(&key, &question.choices).map(Action::Answer),
                    None => self.edit(key, view),
                };
                if let Some(action) = action {
                    editing.act(action);
                }
            }
        }
    }

    /// Returns whether the key is one that scrolls.
    fn scroll(&mut self, key: &Key, size: Size) -> bool {
        self.top_line = match key {
            Key::Up => self.top_line.saturating_sub(1),
            Key::Down => self.top_line + 1,
            Key::PageUp => self.top_line.saturating_sub(size.rows / 2),
            Key::PageDown => self.top_line + size.rows / 2,
            _ => return false,
        };
        true
    }

    fn enter(&mut self, key: Key, editing: &mut dyn Editing) {
        let Some(mut entry) = self.entry.take() else { return };
        match key {
            Key::Escape => return,
            Key::Enter if entry.text.trim().is_empty() => return,
            Key::Enter => {
                entry.was_refused = !editing.act((entry.action)(entry.text.clone()));
                if !entry.was_refused {
                    return;
                }
            }
            Key::Character(character) => entry.text.push(character),
            Key::Paste(text) => entry.text += text.trim_end_matches(['\r', '\n']),
            Key::Backspace => drop(entry.text.pop()),
            Key::Control('U') => entry.text.clear(),
            _ => {}
        }
        self.entry = Some(entry);
    }

    fn edit(&mut self, key: Key, view: &View) -> Option<Action> {
        self.top_line = 0;
        let (at, page, is_hex) = (view.cursor, PAGE_ROWS * BYTES_PER_ROW, self.pane == Pane::Hex);
        let column = at % BYTES_PER_ROW;
        let lowest = view.bytes.len() - BYTES_PER_ROW + column;
        Some(match key {
            Key::Left => Action::MoveTo(at.saturating_sub(1)),
            Key::Right => Action::MoveTo(at + 1),
            Key::Up => Action::MoveTo(at.saturating_sub(BYTES_PER_ROW).max(column)),
            Key::Down => Action::MoveTo(lowest.min(at + BYTES_PER_ROW)),
            Key::PageUp => Action::MoveTo(at.saturating_sub(page).max(column)),
            Key::PageDown => Action::MoveTo(lowest.min(at + page)),
            Key::Home => Action::MoveTo(0),
            Key::End => Action::MoveTo(usize::MAX),
            Key::FarLeft => Action::PreviousField,
            Key::FarRight => Action::NextField,
            Key::Enter => Action::Follow,
            Key::Backspace => Action::RubOut,
            Key::Tab | Key::Escape => {
                self.pane = if is_hex && key == Key::Tab { Pane::Text } else { Pane::Hex };
                Action::MoveTo(at)
            }
            Key::Paste(text) if is_hex => Action::TypeHex(text),
            Key::Paste(text) => Action::TypeText(text),
            Key::Character(character) if !is_hex => Action::TypeText(character.into()),
            Key::Character(digit) if digit.is_ascii_hexdigit() => Action::TypeHex(digit.into()),
            Key::Character(letter) | Key::Control(letter) => return self.command(letter, view),
            Key::Help => return self.command('?', view),
        })
    }

    fn command(&mut self, letter: char, view: &View) -> Option<Action> {
        let entry = |prompt: &str, action| {
            Some(Entry {
                prompt: format!("{prompt}: "),
                text: String::new(),
                was_refused: false,
                action,
            })
        };
        match letter.to_ascii_uppercase() {
            'N' => return Some(Action::NextBlock),
            'P' => return Some(Action::PreviousBlock),
            'F' | '>' => return Some(Action::Follow),
            'B' | '<' => return Some(Action::Back),
            ']' => return Some(Action::NextField),
            '[' => return Some(Action::PreviousField),
            'U' => return Some(Action::Undo),
            'K' => return Some(Action::MendChecksum),
            'R' => return Some(Action::Reinterpret),
            'W' => return Some(Action::Write),
            'G' => self.entry = entry("Go to (a block, +n, -n or FID n)", Action::GoTo),
            'V' | '=' => self.entry = entry(&view.field.value_prompt, Action::SetValue),
            '?' | 'H' => self.shows_help = true,
            'Q' => self.has_left = true,
            _ => {}
        }
        None
    }
}

fn answer(key: &Key, choices: &[Choice]) -> Option<Choice> {
    match key {
        Key::Escape => Some(Choice::Cancel),
        Key::Character(letter) => {
            let is_meant =
                |choice: &Choice| answer_key(*choice).0.starts_with(letter.to_ascii_uppercase());
            choices.iter().copied().find(is_meant)
        }
        _ => None,
    }
}
