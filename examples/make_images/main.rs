//! Makes the volumes in images/, the same bytes every time: `cargo run --example make_images`.

mod demo;

fn main() -> anyhow::Result<()> {
    for (name, bytes) in demo::images()? {
        std::fs::write(
            std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("images").join(name),
            bytes,
        )?;
    }
    Ok(())
}
