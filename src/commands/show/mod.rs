//! SHOW, in all of its forms.

mod block;
mod changes;
mod device;
mod map;
mod others;
mod rescue;
mod selection;

use crate::commands::verb::Verb;
use crate::dcl::{Era, Form, Kind, Parameter, Qualifier, Syntax};
use crate::session::operands::{EXCLUDE, JSON, OUTPUT};

const fn show(keyword: &'static str) -> Syntax {
    Syntax {
        form: Form::Keyword(keyword, Era::Added),
        qualifiers: &[&[JSON]],
        ..Syntax::classic("SHOW")
    }
}

pub const VERBS: &[Verb] = &[
    Verb {
        syntax: Syntax { qualifiers: &[&[JSON]], ..Syntax::classic("SHOW") },
        run: selection::run,
    },
    Verb {
        syntax: Syntax { parameters: &[Parameter::optional("Block", Kind::Text)], ..show("BLOCK") },
        run: block::run,
    },
    Verb {
        syntax: Syntax {
            form: Form::Keyword("DEVICE", Era::Later),
            parameters: &[Parameter::optional("Device", Kind::Text)],
            qualifiers: &[&[JSON, Qualifier::flag("FULL").later()]],
            ..Syntax::classic("SHOW")
        },
        run: device::run,
    },
    Verb { syntax: show("MAP"), run: map::run },
    Verb { syntax: show("HISTORY"), run: changes::history },
    Verb { syntax: show("CHANGES"), run: changes::differences },
    Verb {
        syntax: Syntax {
            parameters: &[Parameter::optional("Files", Kind::File).list()],
            qualifiers: &[&[OUTPUT, JSON, EXCLUDE]],
            ..show("RESCUE")
        },
        run: rescue::run,
    },
];
