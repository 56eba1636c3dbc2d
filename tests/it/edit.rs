//! The full-screen editor.
