//! The links between the folders of an extraction, which stand for directory aliases.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::host_names::Tree;
use crate::catalog::{Link, Name};
use crate::vms::DirectoryPath;

/// A link that leads to something extracted.
pub struct FolderLink {
    pub link: Link,
    /// Its path under the output folder, or why it has none.
    pub host: Result<PathBuf, String>,
}

/// The directory that the entry `NAME.DIR;1` stands for.
pub fn directory_of(entry: &Name) -> Arc<DirectoryPath> {
    Arc::new(entry.directory.child(entry.file.stem()))
}

/// For each link, whether a program that follows links would go round it for ever.
fn closes_a_loop(links: &[Link]) -> Vec<bool> {
    let (mut graph, mut nodes) =
        (DiGraph::<(), ()>::new(), FxHashMap::<&[String], NodeIndex>::default());
    let mut ends = Vec::new();
    for link in links {
        let [from, to] = [link.name.directory.names(), link.target.names()].map(|path| {
            let mut above = None;
            for depth in 0..=path.len() {
                let node = *nodes.entry(&path[..depth]).or_insert_with(|| {
                    let node = graph.add_node(());
                    graph.extend_with_edges(above.map(|above| (above, node)));
                    node
                });
                above = Some(node);
            }
            nodes[path]
        });
        graph.add_edge(from, to, ());
        ends.push((from, to));
    }
    let mut component_of = vec![0; graph.node_count()];
    for (component, members) in kosaraju_scc(&graph).into_iter().enumerate() {
        for node in members {
            component_of[node.index()] = component;
        }
    }
    ends.into_iter()
        .map(|(from, to)| component_of[from.index()] == component_of[to.index()])
        .collect()
}

/// The links that lead to a folder, directly or through others. Their own folders are made.
fn needed(tree: &mut Tree<'_>, links: &[Link]) -> Vec<Link> {
    let mut by_target = FxHashMap::<&[String], Vec<&Link>>::default();
    for link in links {
        by_target.entry(link.target.names()).or_default().push(link);
    }
    let mut waiting: Vec<_> = links
        .iter()
        .rev()
        .filter(|link| tree.made(&link.target).is_some())
        .map(|link| link.target.names())
        .collect();
    let mut needed = Vec::new();
    while let Some(target) = waiting.pop() {
        for link in by_target.remove(target).unwrap_or_default() {
            if tree.make(&link.name.directory).is_ok() {
                let parent = link.name.directory.names();
                waiting.extend(
                    (0..=parent.len())
                        .map(|depth| &parent[..depth])
                        .filter(|above| by_target.contains_key(above)),
                );
            }
            needed.push(link.clone());
        }
    }
    needed
}

/// Makes the links to the folders of `tree`, and returns them by the directory that each stands for.
pub fn make_links(
    tree: &mut Tree<'_>,
    links: &[Link],
    mut make_link: impl FnMut(PathBuf, &Path) -> Result<PathBuf, String>,
) -> FxHashMap<Arc<DirectoryPath>, FolderLink> {
    let needed = needed(tree, links);
    let mut made = FxHashMap::default();
    for (link, is_loop) in needed.iter().zip(closes_a_loop(&needed)) {
        let own = directory_of(&link.name);
        let Some(target) = tree.made(&link.target).map(Path::to_owned) else { continue };
        if tree.made(&own).is_some() || made.contains_key(&own) {
            continue;
        }
        let host = if is_loop {
            Err("a link would lead round in a circle".to_owned())
        } else {
            tree.reserve(&link.name.directory, link.name.file.stem())
                .and_then(|path| make_link(path, &target))
        };
        made.insert(own, FolderLink { link: link.clone(), host });
    }
    made
}
