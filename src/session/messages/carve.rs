//! Messages about files that have no header, or a damaged one.

use std::path::Path;

use crate::session::Message;

messages! {
    carved_from(blocks: &str, disk: &str, cluster: u64, source: &str) = 'I' "CLUSTER" "Looked at {blocks} of {disk} that no header accounts for; the cluster size is {cluster}, going by {source}";
    carved_without_clusters(blocks: &str, disk: &str) = 'I' "CLUSTER" "Looked at {blocks} of {disk} that no header accounts for; nothing shows a cluster size above 1";
    carved(files: &str, folder: &Path) = 'I' "CARVED" "Carved {files} into {}; what each is and where it ends are inferred, and the manifest says how", folder.display();
    can_carve(files: &str) = 'I' "CARVED" "Found {files}; what each is and where it ends are inferred. CARVE with a folder writes them";
    nothing_to_carve() = 'I' "NOFILES" "No files found";
    more_lost_names(more: usize) = 'I' "NOHEADER" "The manifest has {more} more names without a header";
    scan_first(headers: &str) = 'I' "HINT" "Among them: {headers}. SELECT /SCAN and EXTRACT get such files under their own names";
    mended_headers(headers: &str) = 'W' "MENDED" "Mended in memory, from the checksum and the rest of the disk: {headers}. Reading such a file says what was changed";
    how_to_carve() = 'I' "HINT" "The data of a file without a header may survive: CARVE looks for it, and CARVE /LIST /STRING=text for the file that holds a phrase";
}
