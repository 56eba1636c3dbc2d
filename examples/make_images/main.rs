//! Makes the volumes and save sets in images/, the same bytes every time: `cargo run --example make_images`.

mod demo;
mod save_set;

fn main() -> anyhow::Result<()> {
    for (name, bytes) in [demo::images()?, save_set::images()?].concat() {
        std::fs::write(
            std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("images").join(name),
            bytes,
        )?;
    }
    Ok(())
}
