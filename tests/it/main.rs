//! Tests of the program as its users meet it, with a module for each topic.

mod edit;
mod logs;
mod support;
