use diskblock::ods2::{Layout, NewFile};
use diskblock::vms::Uic;

use crate::analyze::findings;
use crate::support::Sandbox;
use crate::support::volumes::{Disk, demo, noise};

/// [WORK] is on the first member. ACROSS starts there and goes on over the others; the deleted GONE runs from the second to the third.
fn members() -> Vec<Disk> {
    Disk::build_set(3, 300, &Layout { label: "LAB".into(), ..Layout::default() }, |volume| {
        let work = volume.directory(volume.root(), "WORK", Uic(1)).unwrap();
        for (seed, name, volumes) in [
            (1, "FIRST.DAT;1", vec![1]),
            (2, "SECOND.DAT;1", vec![2]),
            (3, "ACROSS.DAT;1", vec![1, 2, 3]),
            (4, "GONE.DAT;1", vec![2, 3]),
        ] {
            let file = volume
                .file(work, &NewFile { volumes, ..NewFile::binary(name, noise(seed, 6 * 512)) })
                .unwrap();
            if seed == 4 {
                volume.delete(file).unwrap();
            }
        }
    })
}

fn with(members: &[Disk]) -> Sandbox {
    let sandbox = Sandbox::new();
    for (name, disk) in ["a", "b", "c"].into_iter().zip(members) {
        sandbox.write(name, &disk.0);
    }
    sandbox
}

#[test]
fn members_bind_in_any_order_and_files_cross_them() {
    let members = members();
    assert_eq!(members[0].0[members[0].header(12) * 512..][14..20], [11, 0, 1, 0, 2, 0]);
    let sandbox = with(&members);
    for (folder, selection) in [("out", "c, a,b"), ("swept", "b,c,a /SCAN")] {
        sandbox
            .run(&format!("SELECT {selection}\nDIRECTORY SECOND\nEXTRACT *.* {folder}"))
            .ok()
            .says("FID: (10,1,2)")
            .says("[WORK]SECOND.DAT;1")
            .says("3 whole");
        assert!(sandbox.read(&format!("{folder}/WORK/ACROSS.DAT")) == noise(3, 6 * 512));
    }
    sandbox
        .run_with(&["a,b,c"], "ANALYZE/DISK\nSHOW")
        .ok()
        .says("the volume is sound")
        .says("RVN 3 of the volume set is c");
}

#[test]
fn block_numbers_refer_to_one_member_and_a_fid_to_any() {
    let sandbox = with(&members());
    let script = "SELECT a,b,c /WRITE\nREAD /FID=(10,1,2)\nREWRITE\nSET MEMBER 3\nREAD 1\nEXAMINE VOLNAME\nSET MEMBER 4";
    sandbox
        .run(script)
        .fails("volume 4 of the set is not selected")
        .says("of b successfully modified")
        .says("LAB3");
}

#[test]
fn with_a_member_missing_the_rest_works_and_what_is_lost_is_named() {
    let members = members();
    let sandbox = with(&members);
    let ran = sandbox
        .run("SELECT a,c\nEXTRACT *.* out")
        .status(3)
        .warns("RVN 2 (LAB2) of the volume set is not selected")
        .says("1 whole, 1 partial, 1 failed");
    ran.warns("[WORK]SECOND.DAT;1 could not be extracted")
        .warns("extension header (11,1,2) is out of reach");
    for selection in ["a,c", "b,c", "b"] {
        let ran = sandbox.run(&format!("SELECT {selection} /WRITE\nANALYZE/DISK/REPAIR")).status(3);
        assert!(
            findings(&ran).iter().all(|finding| ["MISSINGVOL", "LOSTSCAN"].contains(finding)),
            "{}",
            ran.out
        );
    }
    assert!(
        ["a", "b", "c"].into_iter().zip(&members).all(|(name, disk)| sandbox.read(name) == disk.0)
    );
}

#[test]
fn volumes_that_are_no_set_are_refused() {
    let sandbox = with(&members());
    sandbox.write("lone", demo().0);
    sandbox.run("SELECT a,lone").fails("volume 2 of the list is not a member");
    sandbox.run("SELECT a,a").fails("both member 1");
}

#[test]
fn a_wrong_volume_list_is_found_and_mended() {
    let mut damaged = members();
    let lbn = damaged[0].data(6);
    damaged[0].put(lbn, 128, b"WRONG");
    let sandbox = with(&damaged);
    assert_eq!(
        findings(&sandbox.run("SELECT a,b,c /WRITE\nANALYZE/DISK/REPAIR").ok()),
        ["CHKVOLSET"]
    );
    assert!(sandbox.read("a") == members()[0].0);
}

#[test]
fn a_file_across_members_is_undeleted_and_undone_as_one_step() {
    let members = members();
    let sandbox = with(&members);
    sandbox.run("SELECT a,b,c /WRITE\nUNDELETE GONE.DAT\nANALYZE/DISK\nEXTRACT GONE out").ok();
    assert!(sandbox.read("out/WORK/GONE.DAT") == noise(4, 6 * 512));
    sandbox.run("SELECT c,b,a /WRITE\nUNDO").ok();
    assert!(
        ["a", "b", "c"].into_iter().zip(&members).all(|(name, disk)| sandbox.read(name) == disk.0)
    );
}

#[test]
fn each_member_gets_the_mapfile_that_follows_it_however_the_list_is_spaced() {
    let members = members();
    let sandbox = with(&members);
    for (name, lbn) in [("a.map", 150), ("b.map", 151), ("x,y.map", 152)] {
        sandbox.write(name, members[0].mapfile(&[lbn]));
    }
    for list in [
        "c,a/BADMAP=a.map,b/BADMAP=b.map",
        "a /BADMAP=a.map, b /BADMAP=b.map, c",
        "a /BADMAP=a.map,b /BAD=b.map, c",
    ] {
        let script = format!("SELECT {list}\nREAD 151\nSET MEMBER 2\nREAD 150\nREAD 151");
        sandbox.run(&script).fails("not rescued").warns("line 5");
    }
    sandbox.run("SELECT a /BADMAP=x,y.map\nREAD 152").fails("not rescued");
}
