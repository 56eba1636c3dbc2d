//! Compressed files and archives, as their own programs write them.

use diskblock::device::image::{Image, OpenOptions};
use diskblock::device::{BlockDevice, Lbn};
use diskblock::progress::Unwatched;

use super::checks::{assert_holds, shell};
use crate::support::volumes::{demo, noise};
use crate::support::{Ran, Sandbox, has_tool};

fn sandbox() -> Option<Sandbox> {
    let sandbox = Sandbox::with_disk(&demo().0);
    sandbox.write("README", "Read me.\n".repeat(128 * 100));
    sandbox.write("label.jpg", noise(2, 70_001));
    ["zip", "tar", "bzip2", "xz", "qemu-img"].into_iter().all(has_tool).then_some(sandbox)
}

fn save(sandbox: &Sandbox, file: &[u8]) -> Ran {
    sandbox.write("damaged", file);
    sandbox.run("SELECT damaged /NOMAP\nSAVE saved /BLOCKS")
}

#[test]
fn the_one_image_is_found_among_other_files() {
    let Some(sandbox) = sandbox() else { return };
    for command in [
        "bzip2 -c disk > made.a",
        "zip made.a README label.jpg disk",
        "zip -0 made.a README disk",
        "zip -fz -Z bzip2 made.a disk",
        "zip - - < disk | cat > made.a",
        "tar -cf made.a README label.jpg disk",
        "tar -H v7 -cf made.a README disk",
        "tar -H pax -czf made.a README disk",
        "cp --sparse=always disk holey; tar -Scjf made.a README holey",
        "gzip -c disk > d.gz; tar -cJf made.a README d.gz",
        "qemu-img convert -O vmdk -o subformat=streamOptimized disk d.vmdk; tar -cf made.a README d.vmdk",
    ] {
        shell(&sandbox, &format!("rm -f made.a; {command}"));
        assert_holds(&sandbox, "made.a", &demo().0);
        sandbox.run("SELECT made.a /WRITE").fails("/DRAFT");
    }
}

#[test]
fn several_images_are_listed_and_chosen_by_name_or_number() {
    let Some(sandbox) = sandbox() else { return };
    let files = "README disk images/no-home.dsk";
    shell(&sandbox, &format!("zip a.zip {files}; tar -czf a.tgz {files}; zip b.zip a.tgz"));
    let other = sandbox.read("images/no-home.dsk");
    for archive in ["a.zip", "a.tgz", "b.zip"] {
        let list = "/MEMBER: 2 disk (512000 bytes), 3 images/no-home.dsk (512000 bytes)";
        sandbox.run(&format!("SELECT {archive}")).fails(list);
        assert_holds(&sandbox, &format!("{archive} /MEMBER=disk"), &demo().0);
        for member in ["3", "NO-HOME.DSK", "\"images/no-home.dsk\""] {
            assert_holds(&sandbox, &format!("{archive} /NOMAP /MEMBER={member}"), &other);
        }
        sandbox.run(&format!("SELECT {archive} /MEMBER=absent")).fails("1 README");
    }
    sandbox.run("SELECT a.zip /ME=disk /M\nSHOW").ok().says("disk in a zip archive");
    sandbox.run("SELECT disk /MEMBER=1").fails("not a zip or tar archive");
}

#[test]
fn a_volume_in_a_tar_archive_can_still_be_written_at_its_offset() {
    let Some(sandbox) = sandbox() else { return };
    shell(&sandbox, "tar -H ustar -cf made disk");
    sandbox.run("SELECT made /OFFSET=1 /WRITE\nFILL/BYTE 9\nWRITE 900").ok();
    assert_eq!(sandbox.read("made")[901 * 512..902 * 512], [9; 512]);
}

#[test]
fn members_that_need_another_program_are_named() {
    let Some(sandbox) = sandbox() else { return };
    shell(&sandbox, "zip -P word a.zip disk; truncate -s 9M holey; tar -H pax -Scf a.tar holey");
    sandbox.run("SELECT a.zip").fails("encrypted").warns("unzip a.zip");
    sandbox.run("SELECT a.tar").fails("tar -xf a.tar");
}

#[test]
fn damage_casts_doubt_back_to_the_last_checksum_that_passed() {
    let Some(sandbox) = sandbox() else { return };
    let disk = noise(3, 1024 * 512);
    sandbox.write("disk", &disk);
    // Noise does not shrink, so the damage falls near byte 300,000 of the disk too.
    for (command, doubt) in [
        ("gzip -c disk", "LBN 0 to 1023 may be wrong: the gzip stream failed its checksum"),
        ("tar -czf - disk", "LBN 0 to 1023 may be wrong: the gzip stream failed its checksum"),
        ("zip -0 z.zip disk >&2; cat z.zip", "LBN 0 to 1023 may be wrong: the zip stream failed"),
        ("xz -c --block-size=128KiB disk", "LBN 512 to 767 may be wrong: the xz stream failed"),
    ] {
        shell(&sandbox, &format!("({command}) > made"));
        let mut file = sandbox.read("made");
        file[300_000] ^= 1;
        save(&sandbox, &file).status(3).warns(doubt);
    }
    shell(&sandbox, "bzip2 -1 -c disk > made");
    let mut file = sandbox.read("made");
    let cut = save(&sandbox, &file[..250_000]).warns("cut off").never_says("may be wrong");
    assert!(sandbox.read("saved") == disk[..390 * 512], "{cut:?}");
    // The first block's checksum follows the header and the block's mark.
    file[10] ^= 1;
    save(&sandbox, &file).status(3).warns("LBN 0 to 194 may be wrong: the bzip2 stream failed");
}

#[test]
fn a_cut_off_archive_gives_what_it_has() {
    let Some(sandbox) = sandbox() else { return };
    let disk = noise(3, 1024 * 512);
    sandbox.write("disk", &disk);
    shell(&sandbox, "zip a.zip README disk; tar -cf a.tar README disk");
    let (zip, tar) = (sandbox.read("a.zip"), sandbox.read("a.tar"));
    save(&sandbox, &zip[..zip.len() - 30]).ok().warns("its directory is missing");
    assert!(sandbox.read("saved") == disk);
    save(&sandbox, &zip[..300_000]).status(3).warns("cut off before its checksum");
    assert!(sandbox.read("saved").len() > 280_000 && disk.starts_with(&sandbox.read("saved")));
    save(&sandbox, &tar[..tar.len() / 2]).warns("the tar archive is cut off");
    assert!(disk.starts_with(&sandbox.read("saved")));
}

#[test]
fn a_mapfile_describes_the_image_and_not_its_archive() {
    let Some(sandbox) = sandbox() else { return };
    shell(&sandbox, "tar -cf made README disk");
    sandbox.write("inner", demo().mapfile(&[900]));
    sandbox.run("SELECT made /BADMAP=inner\nREAD 899\nREAD 900").fails("block 900 cannot be read");
    sandbox.write("outer", format!("0 +\n0 {} +\n", sandbox.read("made").len()));
    sandbox.run("SELECT made /BADMAP=outer").fails("length of the packed file");
}

#[test]
fn no_wrong_byte_of_a_checked_file_passes_in_silence() {
    let Some(sandbox) = sandbox() else { return };
    let disk = &demo().0[..1024];
    sandbox.write("disk", disk);
    for command in [
        "zip made.a disk",
        "zip -fz made.a disk",
        "bzip2 < disk > made.a",
        "xz -0 --block-size=512 < disk > made.a",
    ] {
        shell(&sandbox, &format!("rm -f made.a; {command}"));
        let sound = sandbox.read("made.a");
        // Without its signature it is a raw image.
        for (at, flip) in (6..sound.len()).flat_map(|at| [(at, 1), (at, 0xFF)]) {
            let mut file = sound.clone();
            file[at] ^= flip;
            sandbox.write("damaged", file);
            let opened = Image::open(&sandbox.path("damaged"), &OpenOptions::default(), &Unwatched);
            let Ok(image) = opened else { continue };
            let doubted = image.suspect_blocks().first().map(|suspect| suspect.blocks.start.0);
            for lbn in 0..doubted.unwrap_or(image.blocks()) {
                let expected = &disk[lbn as usize * 512..][..512];
                assert!(image.read_block(Lbn(lbn)).unwrap() == expected, "{command}: byte {at}");
            }
        }
    }
}

#[test]
fn xz_streams_of_many_blocks_are_joined_in_order() {
    let Some(sandbox) = sandbox() else { return };
    for check in ["none", "crc32", "crc64", "sha256"] {
        let pack = format!("xz --check={check} --block-size=30000");
        shell(
            &sandbox,
            &format!("(head -c 100000 disk | {pack}; tail -c +100001 disk | {pack}) > packed"),
        );
        assert_holds(&sandbox, "packed", &demo().0);
    }
}
