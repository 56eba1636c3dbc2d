//! The directory part of a specification, which is matched one level at a time.

use crate::vms::DirectoryPath;
use crate::vms::wildcard::{Step, Typed, Wildcard, spelled};

const DOT: Typed = Typed::Plain('.');

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct DirectoryPattern {
    /// For `[.SUB]` and `[-]`: how far above the default directory the steps start.
    climb: Option<usize>,
    steps: Vec<Step<Wildcard>>,
}

/// How far a path has got through a pattern: the steps that may come next, in order.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Reach(Vec<usize>);

impl Reach {
    /// Whether nothing at or below the path can match.
    pub fn is_dead(&self) -> bool {
        self.0.is_empty()
    }
}

/// `[g,m]` is the directory gggmmm.
fn uic_steps(group: &[Typed], member: &[Typed]) -> Vec<Step<Wildcard>> {
    let half = |part| match spelled(part).as_str() {
        "*" => "%%%".to_owned(),
        digits => format!("{digits:0>3}"),
    };
    match (half(group) + &half(member)).as_str() {
        "000000" => Vec::new(),
        name => vec![Step::One(Wildcard::new(name))],
    }
}

fn steps(mut rest: &[Typed]) -> Option<Vec<Step<Wildcard>>> {
    if let Some(comma) = rest.iter().position(|&typed| typed == Typed::Plain(',')) {
        return Some(uic_steps(&rest[..comma], &rest[comma + 1..]));
    }
    let mut steps = Vec::new();
    while !rest.is_empty() {
        if let Some(after) = rest.strip_prefix(&[DOT; 3]) {
            steps.push(Step::Run);
            rest = after;
            continue;
        }
        rest = rest.strip_prefix(&[DOT]).unwrap_or(rest);
        let (name, after) =
            rest.split_at(rest.iter().position(|&typed| typed == DOT).unwrap_or(rest.len()));
        match spelled(name).as_str() {
            "" => return None,
            "000000" if steps.is_empty() => {}
            _ => steps.push(Step::One(Wildcard::of(name))),
        }
        rest = after;
    }
    Some(steps)
}

/// Takes the leading `-`, `--` or `-.-` off a directory, and counts the hyphens.
fn take_hyphens(typed: &mut &[Typed]) -> usize {
    let mut count = 0;
    loop {
        let level = if count == 0 { *typed } else { typed.strip_prefix(&[DOT]).unwrap_or(typed) };
        let hyphens = level.iter().take_while(|&&typed| typed == Typed::Plain('-')).count();
        if hyphens == 0 || level.get(hyphens).is_some_and(|&next| next != DOT) {
            return count;
        }
        count += hyphens;
        *typed = &level[hyphens..];
    }
}

/// Takes `[...]` or `<...>` off the front, and returns what is inside.
fn take_bracketed<'a>(rest: &mut &'a [Typed]) -> Option<&'a [Typed]> {
    let [Typed::Plain('[' | '<'), inner @ ..] = *rest else { return None };
    let end = inner.iter().position(|typed| matches!(typed, Typed::Plain(']' | '>')))?;
    *rest = &inner[end + 1..];
    Some(&inner[..end])
}

impl DirectoryPattern {
    /// Every directory.
    pub fn any() -> Self {
        Self { climb: None, steps: vec![Step::Run] }
    }

    pub fn exactly(path: &DirectoryPath) -> Self {
        let step = |name: &String| {
            Step::One(Wildcard::of(&name.chars().map(Typed::Escaped).collect::<Vec<_>>()))
        };
        Self { climb: None, steps: path.names().iter().map(step).collect() }
    }

    /// Takes the directory off the front of `rest`, with its root if it is `[ROOT.][BELOW]`.
    pub fn take(rest: &mut &[Typed]) -> Option<Self> {
        let mut inner = take_bracketed(rest)?;
        if inner.ends_with(&[DOT]) && !inner.ends_with(&[DOT; 3]) {
            let mut root = steps(&inner[..inner.len() - 1])?;
            root.extend(steps(take_bracketed(rest).unwrap_or_default())?);
            return Some(Self { climb: None, steps: root });
        }
        let hyphens = take_hyphens(&mut inner);
        let is_relative = hyphens > 0 || inner.first().is_none_or(|&first| first == DOT);
        Some(Self { climb: is_relative.then_some(hyphens), steps: steps(inner)? })
    }

    /// The same with `default` filled in. None if it climbs above the master directory.
    pub fn below(&self, default: &Self) -> Option<Self> {
        let Some(climb) = self.climb else { return Some(self.clone()) };
        let kept = &default.steps[..default.steps.len().checked_sub(climb)?];
        Some(Self { climb: None, steps: [kept, &self.steps].concat() })
    }

    /// The levels in upper case, if none has a wildcard.
    pub fn literal(&self) -> Option<Vec<String>> {
        self.steps
            .iter()
            .map(|step| if let Step::One(name) = step { name.literal() } else { None })
            .collect()
    }

    /// Adds the steps that `...` may be skipped to, and drops those that a later `...` makes needless.
    fn closed(&self, mut next: Vec<usize>) -> Reach {
        let is_run = |step: usize| self.steps.get(step) == Some(&Step::Run);
        let mut at = 0;
        while let Some(&step) = next.get(at) {
            if is_run(step) {
                next.push(step + 1);
            }
            at += 1;
        }
        next.sort_unstable();
        next.dedup();
        next.drain(..next.iter().rposition(|&step| is_run(step)).unwrap_or(0));
        Reach(next)
    }

    /// The reach of the master directory.
    pub fn start(&self) -> Reach {
        if self.climb.is_some_and(|levels| levels > 0) {
            Reach(Vec::new())
        } else {
            self.closed(vec![0])
        }
    }

    /// The reach of the subdirectory `name`.
    pub fn descend(&self, reach: &Reach, name: &str) -> Reach {
        let next = reach.0.iter().filter_map(|&step| match self.steps.get(step)? {
            Step::Run => Some(step),
            Step::One(wanted) => wanted.matches(name).then_some(step + 1),
        });
        self.closed(next.collect())
    }

    pub fn accepts(&self, reach: &Reach) -> bool {
        reach.0.last() == Some(&self.steps.len())
    }
}
