//! The paths by which file specifications reach each directory.
//!
//! Aliases can give a directory any number of paths. But two paths that have got equally far
//! through the specifications have the same future, so one stands for both and the other becomes
//! a [`Link`] to it. That keeps the work in proportion to the number of entries.

use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{DirectoryAlias, Name};
use crate::vms::{DirectoryPath, FileName, FileSpec, Reach};

/// One path to a directory, and how far it is through each specification.
#[derive(Clone)]
pub struct Route {
    pub path: Arc<DirectoryPath>,
    pub reaches: Vec<Reach>,
}

/// A directory entry that leads to a directory which the selection reaches by another path.
#[derive(Debug, Clone)]
pub struct Link {
    pub name: Name,
    pub target: Arc<DirectoryPath>,
}

/// An entry that leads from one directory to another, whose primary path is `target`.
struct Edge<'a> {
    name: &'a str,
    target: &'a [String],
    is_alias: bool,
}

pub struct Routes<'a> {
    specs: &'a [FileSpec],
    /// For the directories at either end of an alias and those above them, by primary path.
    junctions: FxHashMap<&'a [String], Vec<Route>>,
    /// By the address of a primary path, which the entry keeps alive.
    known: FxHashMap<*const DirectoryPath, (Arc<DirectoryPath>, Rc<[Route]>)>,
    pub links: Vec<Link>,
}

fn edges(aliases: &[DirectoryAlias]) -> FxHashMap<&[String], Vec<Edge<'_>>> {
    let (mut edges, mut seen) = (FxHashMap::<_, Vec<_>>::default(), FxHashSet::default());
    for alias in aliases {
        for mut path in [alias.name.directory.names(), alias.target.names()] {
            while let Some((name, parent)) = path.split_last()
                && seen.insert(path)
            {
                edges.entry(parent).or_default().push(Edge { name, target: path, is_alias: false });
                path = parent;
            }
        }
        let edge =
            Edge { name: alias.name.file.stem(), target: alias.target.names(), is_alias: true };
        edges.entry(alias.name.directory.names()).or_default().push(edge);
    }
    edges
}

impl<'a> Routes<'a> {
    pub fn new(specs: &'a [FileSpec], aliases: &'a [DirectoryAlias]) -> Self {
        let mut routes = Self {
            specs,
            junctions: FxHashMap::default(),
            known: FxHashMap::default(),
            links: Vec::new(),
        };
        let edges = edges(aliases);
        let root =
            Route { path: Arc::default(), reaches: specs.iter().map(FileSpec::start).collect() };
        routes.junctions.extend(edges.values().flatten().map(|edge| (edge.target, Vec::new())));
        routes.junctions.insert(&[], vec![root.clone()]);

        // Primary entries go first, so that a path without aliases stands for the others.
        let mut waiting: VecDeque<(Route, &Edge<'_>)> = VecDeque::new();
        let mut arrived: Option<(&[String], Route)> = Some((&[], root));
        loop {
            if let Some((directory, route)) = arrived.take() {
                let own = edges.get(directory).map_or(&[][..], Vec::as_slice);
                for edge in own.iter().rev().filter(|edge| !edge.is_alias) {
                    waiting.push_front((route.clone(), edge));
                }
                for edge in own.iter().filter(|edge| edge.is_alias) {
                    waiting.push_back((route.clone(), edge));
                }
            }
            let Some((from, edge)) = waiting.pop_front() else { return routes };
            arrived = routes.follow(&from, edge).map(|route| (edge.target, route));
        }
    }

    fn descend(&self, reaches: &[Reach], name: &str) -> Vec<Reach> {
        self.specs.iter().zip(reaches).map(|(spec, reach)| spec.descend(reach, name)).collect()
    }

    /// The route that `edge` makes of `from`, unless it is a dead end or nothing new.
    fn follow(&mut self, from: &Route, edge: &Edge<'a>) -> Option<Route> {
        let reaches = self.descend(&from.reaches, edge.name);
        if reaches.iter().all(Reach::is_dead) || !from.path.has_room_for(edge.name) {
            return None;
        }
        let known = self.junctions.entry(edge.target).or_default();
        if let Some(same) = known.iter().find(|route| route.reaches == reaches) {
            let name =
                Name::new(Arc::clone(&from.path), FileName::new(format!("{}.DIR;1", edge.name)));
            self.links.push(Link { name, target: Arc::clone(&same.path) });
            return None;
        }
        let route = Route { path: Arc::new(from.path.child(edge.name)), reaches };
        known.push(route.clone());
        Some(route)
    }

    /// The routes to a directory that some specification accepts. If its primary path is one, that comes first.
    pub fn to(&mut self, directory: &Arc<DirectoryPath>) -> Rc<[Route]> {
        if let Some((_, routes)) = self.known.get(&Arc::as_ptr(directory)) {
            return Rc::clone(routes);
        }
        let names = directory.names();
        let depth = (0..=names.len())
            .rfind(|&depth| self.junctions.contains_key(&names[..depth]))
            .unwrap_or(0);
        let (above, below) = names.split_at(depth);
        let mut routes = Vec::new();
        for route in &self.junctions[above] {
            let reaches = below
                .iter()
                .fold(route.reaches.clone(), |reaches, name| self.descend(&reaches, name));
            if self.specs.iter().zip(&reaches).any(|(spec, reach)| spec.accepts(reach)) {
                let path = if route.path.names() == above {
                    Arc::clone(directory)
                } else {
                    Arc::new(DirectoryPath::new([route.path.names(), below].concat()))
                };
                routes.push(Route { path, reaches });
            }
        }
        let routes: Rc<[Route]> = routes.into();
        self.known.insert(Arc::as_ptr(directory), (Arc::clone(directory), Rc::clone(&routes)));
        routes
    }
}
