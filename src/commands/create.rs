use super::verb::Verb;
use crate::dcl::{Command, Form, Kind, Parameter, Qualifier, Syntax};
use crate::populate::Properties;
use crate::session::operands::{
    LOG, OWNER, PROTECTION, VERSION_LIMIT, new_directory, new_owner, version_limit,
};
use crate::session::{Outcome, Output, Session, messages};
use crate::vms::{Protection, VmsTime};

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        form: Form::Qualifier("DIRECTORY"),
        parameters: &[Parameter::required("Directory", Kind::File).list()],
        qualifiers: &[
            &[Qualifier::flag("DIRECTORY"), Qualifier::required("ALLOCATION", Kind::Text)],
            &[OWNER, PROTECTION, VERSION_LIMIT, LOG],
        ],
        ..Syntax::later("CREATE")
    },
    run,
}];

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    session.check_changeable(command)?;
    let protection = command.value("PROTECTION").map(|value| {
        Protection::OF_DIRECTORY.changed_by(&value.text).map_err(|error| value.refused(error))
    });
    let properties = Properties {
        owner: new_owner(session, command, out)?,
        protection: protection.transpose()?,
        default_limit: version_limit(command)?,
        allocated: command
            .value("ALLOCATION")
            .map_or(Ok(1), |value| value.number_in(1, 1 << 24))?,
        ..Properties::dated(VmsTime::now())
    };
    let paths = command.parameters(0).iter().map(|value| new_directory(session, value));
    let paths = paths.collect::<Result<Vec<_>, _>>()?;
    session.change_files(command, out, |transaction| {
        let mut told = Vec::new();
        for path in paths {
            let made = transaction.create_directories(&path, &properties)?;
            if made.is_empty() {
                told.push(messages::directory_exists(&path.to_string()));
            } else if !command.negates("LOG") {
                told.extend(made.iter().map(|directory| messages::directory_created(directory)));
            }
        }
        Ok(told)
    })
}
