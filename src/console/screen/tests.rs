use std::io::Read;

use proptest::prelude::*;
use proptest::sample::select;

use super::keys::Key;
use super::*;
use crate::device::{BLOCK_SIZE, Block};
use crate::editor::{Action, Editor};
use crate::session::Session;

const DEMO: &[u8] = include_bytes!("../../../images/demo.dsk");

/// Noise, or a block of the demo volume with a few bytes changed, mostly among those that give its layout.
fn blocks() -> impl Strategy<Value = Block> {
    let offsets = prop_oneof![0..8_usize, Just(58), 0..BLOCK_SIZE];
    let damage = prop::collection::vec((offsets, any::<u8>()), 0..6);
    let mutated = (0..64_usize, damage).prop_map(|(lbn, damage)| {
        let mut block = DEMO.as_chunks().0[lbn];
        for (at, value) in damage {
            block[at] = value;
        }
        block
    });
    prop_oneof![1 => any::<Block>(), 3 => mutated]
}

fn sizes() -> impl Strategy<Value = Size> {
    let sides = prop_oneof![(0..90_usize, 0..14_usize), (76..200_usize, 12..50_usize)];
    sides.prop_map(|(columns, rows)| Size { columns, rows })
}

fn keys() -> impl Strategy<Value = Key> {
    use Key::*;
    prop_oneof![
        select(vec![Enter, Tab, Backspace, Escape, Up, Down, Left, Right, End, PageDown, Help]),
        select(vec![FarLeft, FarRight, Control('V'), Control('R'), Control('K'), Control('U')]),
        select(b"0159afvgnpw<[]\"".to_vec()).prop_map(|byte| Character(byte.into())),
        any::<String>().prop_map(Paste),
    ]
}

#[track_caller]
fn assert_drawn_within(size: Size, editing: &dyn Editing, controls: &mut Controls) {
    let frame = layout::frame(&editing.view(), controls, size);
    assert_eq!(frame.lines.len(), size.rows);
    assert!(frame.cursor.is_none_or(|(column, row)| column < size.columns && row < size.rows));
    for line in &frame.lines {
        let text: String = line.runs().map(|(_, text)| text).collect();
        assert!(text.chars().count() <= size.columns && !text.contains(char::is_control), "{text}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 16, failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_block_is_drawn_safely_with_the_cursor_anywhere(block in blocks(), size in sizes(), turns in 0..5) {
        let (mut session, mut controls) = (Session::new(Vec::new(), false), Controls::default());
        let mut editor = editor_of(&mut session, block);
        for _ in 0..turns {
assert!(editor.act(Action::Reinterpret));
}
        for at in 0..BLOCK_SIZE {
            editor.act(Action::MoveTo(at));
            assert_drawn_within(size, &editor, &mut controls);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 128, failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_keys_are_safe_and_can_be_undone(
        block in blocks(),
        presses in prop::collection::vec((keys(), sizes()), 0..40),
    ) {
        let (mut session, mut controls) = (Session::new(Vec::new(), false), Controls::default());
        let mut editor = editor_of(&mut session, block);
        for (key, size) in presses {
            controls.press(key, &editor.view(), &mut editor, size);
            assert_drawn_within(size, &editor, &mut controls);
        }
        while editor.act(Action::Undo) {}
        assert!(editor.view().bytes.iter().map(|byte| byte.value).eq(block));
    }
}

/// The test runs itself again on a pseudo-terminal, and panics there.
#[test]
fn a_panic_restores_the_terminal_before_its_message_is_printed() {
    const ON_TERMINAL: &str = "DISKBLOCK_TEST_PANICS";
    if std::env::var_os(ON_TERMINAL).is_some() {
        let _terminal = Takeover::start(false).unwrap();
        panic!("on purpose");
    }
    let pty = portable_pty::native_pty_system().openpty(Default::default()).unwrap();
    let modes = pty.master.get_termios();
    let mut command = portable_pty::CommandBuilder::new(std::env::current_exe().unwrap());
    command.args(["--nocapture", "a_panic_restores_the_terminal"]);
    command.env(ON_TERMINAL, "1");
    let mut child = pty.slave.spawn_command(command).unwrap();
    drop(pty.slave);
    let mut output = String::new();
    pty.master.try_clone_reader().unwrap().read_to_string(&mut output).unwrap();
    assert!(!child.wait().unwrap().success());
    let (_, on_main_screen) = output.split_once("\x1B[?1049l").unwrap();
    assert!(on_main_screen.contains("on purpose\r\n"), "{output}");
    assert_eq!(pty.master.get_termios(), modes);
}

fn editor_of(session: &mut Session, block: Block) -> Editor<'_> {
    session.buffer = block;
    Editor::of_buffer(session)
}
