//! Lets fuzz/seed gather the inputs that tests lay out.

/// Keeps `bytes` under the name of the running test, if seeds are being gathered.
pub fn offer_seed(bytes: &[u8]) {
    if let Some(folder) = std::env::var_os("DISKBLOCK_SEEDS").filter(|_| bytes.len() < 1 << 20) {
        let test = std::thread::current().name().unwrap_or_default().replace("::", "-");
        let name = format!("{test}-{:08x}", crc32fast::hash(bytes));
        std::fs::write(std::path::Path::new(&folder).join(name), bytes).unwrap();
    }
}
