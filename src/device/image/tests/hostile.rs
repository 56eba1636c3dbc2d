//! Damaged containers are refused or opened, and never panic or loop.

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::*;

fn valid_files() -> Vec<Vec<u8>> {
    let vhd = vhds::dynamic(&disk(16));
    let (gzip, zstd) = (compressed::gzip(&vhd), compressed::zstd(&vhd));
    vec![
        vhd,
        gzip,
        zstd,
        compressed::XZ.to_vec(),
        containers::cd_dump(&disk(8), 2),
        imagedisks::sound()[..8000].to_vec(),
    ]
}

/// Whatever opens must keep the promises of a block device.
fn check(bytes: &[u8], options: &OpenOptions) {
    let mut image = match Sample::new(bytes).open_with(options) {
        Ok(image) => image,
        Err(error) => return assert!(error.to_string().contains("sample")),
    };
    lose_byte(&mut image, 3100);
    for lbn in (0..image.blocks().min(24)).chain([image.blocks() - 1]).map(Lbn) {
        let block = image.read_block(lbn).ok();
        assert!(image.hole_length(lbn) == 0 || block == Some([0; 512]));
        assert!(image.known_unreadable(lbn..lbn + 1).is_none() || block.is_none());
    }
    assert!(image.read_block(Lbn(image.blocks())).is_err());
    assert!(image.file_bytes_of(Lbn(0)..Lbn(u64::MAX)).is_sorted_by(|a, b| a.end < b.start));
}

proptest! {
    #[test]
    fn random_bytes_in_any_format(
        bytes in prop::collection::vec(any::<u8>(), 0..3000),
        (_, format) in select(Format::WORDS),
    ) {
        check(&bytes, &forcing(format));
    }

    #[test]
    fn mutated_containers(
        mut bytes in select(valid_files()),
        changes in prop::collection::vec((select(&[0, 512, 1536]), 0..80usize, any::<u8>()), 0..8),
        cut in prop::option::of(any::<Index>()),
        offset in 0..3u64,
    ) {
        for (structure, field, value) in changes {
            let at = (structure + field) % bytes.len();
            bytes[at] = value;
        }
        bytes.truncate(cut.map_or(usize::MAX, |cut| cut.index(bytes.len())));
        check(&bytes, &OpenOptions { offset, ..probing() });
    }
}
