//! A small accounting file, audit journal and MONITOR recording, all of 3 March 1994 on BIRCH.

use diskblock::ods2::NewFile;
use diskblock::rms::CarriageControl;
use diskblock::vms::{Uic, VmsTime};

const SECOND: i64 = 10_000_000;
const NORMAL: u32 = 1;
const NO_SUCH_USER: u32 = 0x10D3_80F4;
const BAD_PASSWORD: u32 = 0x10D3_80FC;

fn at(clock: &str) -> i64 {
    let time = VmsTime::parse_moment(&format!("3-MAR-1994:{clock}"), VmsTime::default());
    time.expect("the times below are valid").0
}

fn longwords(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn counted(text: &str) -> Vec<u8> {
    [&[text.len() as u8], text.as_bytes()].concat()
}

/// A counted string in a field of a fixed size.
fn name_field(text: &str, size: usize) -> Vec<u8> {
    counted(text).into_iter().chain(std::iter::repeat(0)).take(size).collect()
}

#[derive(Clone, Copy, Default)]
struct Process {
    user: &'static str,
    account: &'static str,
    uic: Uic,
    pid: u32,
    terminal: &'static str,
    /// Name, queue and entry number.
    job: (&'static str, &'static str, u32),
    /// Node and user.
    remote: (&'static str, &'static str),
}

fn process(user: &'static str, pid: u32, terminal: &'static str) -> Process {
    let (account, uic) = match user {
        "SMITH" => ("LAB", Uic::new(0o200, 0o12)),
        "ACCOUNTS" => ("OFFICE", Uic::new(0o300, 1)),
        "<login>" => (user, Uic::new(1, 4)),
        _ => ("SYSTEM", Uic::new(1, 4)),
    };
    Process { user, account, uic, pid, terminal, ..Process::default() }
}

/// An accounting record or packet: its type, its length and its contents.
fn typed(type_word: u16, contents: &[Vec<u8>]) -> Vec<u8> {
    let contents = contents.concat();
    [&type_word.to_le_bytes()[..], &(4 + contents.len() as u16).to_le_bytes(), &contents].concat()
}

fn id_packet(who: Process) -> Vec<u8> {
    let (mut strings, (job, queue, entry), (node, remote_user)) = (Vec::new(), who.job, who.remote);
    let mut refer = |text: &str| {
        let offset = if text.is_empty() { 0 } else { 46 + strings.len() as u16 };
        strings.extend(counted(text).iter().filter(|_| offset != 0));
        offset.to_le_bytes()
    };
    let names = [who.user, who.account, node, who.terminal, job].map(&mut refer).concat();
    // The address of the one remote node is 1.9.
    let address = if node.is_empty() { "" } else { "\x09\x04" };
    let more = [queue, address, remote_user].map(&mut refer).concat();
    let identity = longwords(&[who.pid, 0, who.uic.0, 0x0010_8000, 0]);
    typed(0x2003, &[identity, vec![4, 0], names, longwords(&[entry]), more, strings])
}

fn accounting() -> Vec<Vec<u8>> {
    let record = |kind: u16, subtype: u16, finish: &str, packets: &[Vec<u8>]| {
        typed(
            0x2000 | subtype << 8 | kind << 1,
            &[at(finish).to_le_bytes().to_vec(), packets.concat()],
        )
    };
    let ended =
        |kind, subtype, who, [start, finish]: [&str; 2], status, ticks: u32, image: &str| {
            let used = [status, 1 + ticks / 400, ticks, 180 + ticks, 12 + ticks / 30];
            let peaks = [350 + ticks % 700, 2100 + ticks % 3000, 9 + ticks / 6, 31 + ticks / 3, 0];
            let resources = typed(
                0x2005,
                &[at(start).to_le_bytes().to_vec(), longwords(&used), longwords(&peaks)],
            );
            let image =
                if image.is_empty() { Vec::new() } else { typed(0x2007, &[counted(image)]) };
            record(kind, subtype, finish, &[id_packet(who), resources, image])
        };
    let (smith, clerk) = (process("SMITH", 0x2A4, "TTA2:"), process("ACCOUNTS", 0x2A6, "TTA1:"));
    let batch = Process { job: ("TIDES", "SYS$BATCH", 41), ..process("SMITH", 0x2A9, "") };
    let printing = Process { job: ("LEDGER", "SYS$PRINT", 42), terminal: "", ..clerk };
    let caller = |user, pid| Process { remote: ("ELM", "GUEST"), ..process(user, pid, "RTA1:") };
    let times = ["11:02:10", "11:02:11"].map(|time| at(time).to_le_bytes()).concat();
    let printed = typed(0x2011, &[longwords(&[0x0004_0001]), times, longwords(&[0, 3, 9, 148])]);
    let late = process("SMITH", 0x2B7, "TTA2:");
    vec![
        record(
            14,
            0,
            "07:58:40",
            &[typed(0x2009, &[counted("SYS$SYSROOT:[SYSMGR]ACCOUNTNG.OLD;1")])],
        ),
        ended(5, 0, process("SYSTEM", 0x204, ""), ["07:58:02", "08:00:02"], NORMAL, 2210, ""),
        ended(
            7,
            0,
            process("<login>", 0x2A1, "TTA2:"),
            ["09:15:31", "09:15:40"],
            NO_SUCH_USER,
            14,
            "",
        ),
        ended(
            3,
            1,
            smith,
            ["09:41:02", "09:41:19"],
            NORMAL,
            210,
            "DUA0:[SYS0.][SYSEXE]FORTRAN.EXE;1",
        ),
        ended(3, 1, smith, ["09:41:25", "09:41:31"], NORMAL, 96, "DUA0:[SYS0.][SYSEXE]LINK.EXE;1"),
        ended(1, 1, smith, ["09:20", "10:30"], NORMAL, 1234, ""),
        ended(1, 4, batch, ["10:05", "10:47:12"], NORMAL, 18_450, ""),
        record(8, 0, "11:03:05", &[id_packet(printing), printed]),
        record(9, 0, "11:20", &[id_packet(clerk), typed(0x200B, &[counted("February is closed")])]),
        ended(1, 1, clerk, ["10:12", "12:01:30"], NORMAL, 871, ""),
        ended(7, 0, caller("SYSTEM", 0x2B1), ["22:14:01", "22:14:09"], BAD_PASSWORD, 11, ""),
        ended(7, 0, caller("SYSTEM", 0x2B2), ["22:14:20", "22:14:31"], BAD_PASSWORD, 12, ""),
        ended(3, 1, late, ["23:51:07", "23:51:08"], NORMAL, 8, "DUA0:[SYS0.][SYSEXE]DELETE.EXE;1"),
        ended(1, 1, late, ["21:30", "23:52:44"], NORMAL, 4109, ""),
    ]
}

fn audit() -> Vec<Vec<u8>> {
    let text = |code: u16, text: &str| (code, text.as_bytes().to_vec());
    let number = |code: u16, value: u32| (code, longwords(&[value]));
    let event = |[kind, subtype]: [u16; 2], clock: &str, who: Process, own: &[(u16, Vec<u8>)]| {
        let mut packets =
            vec![text(6, "SECURITY"), text(3, "SECURITY"), text(7, "BIRCH"), number(8, 1031)];
        packets.extend([
            (50, at(clock).to_le_bytes().to_vec()),
            number(41, who.pid),
            text(56, who.user),
        ]);
        let origin = [text(49, who.terminal), text(44, who.remote.0), text(45, who.remote.1)];
        packets.extend(origin.into_iter().filter(|(_, data)| !data.is_empty()).chain(own.to_vec()));
        let size: usize = packets.iter().map(|(_, data)| 4 + data.len()).sum();
        let header =
            [kind, subtype, 0x1C, packets.len() as u16, 20 + size as u16, 0x0300, 0, 0, 0, 0];
        let mut record = header.map(u16::to_le_bytes).concat();
        for (code, data) in packets {
            record.extend([4 + data.len() as u16, code].map(u16::to_le_bytes).concat());
            record.extend(data);
        }
        record
    };
    let (manager, late) = (process("SYSTEM", 0x2A2, "OPA0:"), process("SMITH", 0x2B7, "TTA2:"));
    let caller = |pid| Process { remote: ("ELM", "GUEST"), ..process("SYSTEM", pid, "RTA1:") };
    let authorize = text(19, "BIRCH$DUA0:[SYS0.][SYSEXE]AUTHORIZE.EXE");
    let thesis = [
        text(189, "FILE"),
        text(29, "_DUA1:[SMITH]THESIS.TXT;1"),
        number(1, 8),
        number(48, NORMAL),
    ];
    let ledger = [
        text(189, "FILE"),
        text(29, "_DUA1:[ACCOUNTS]LEDGER.DAT;2"),
        number(1, 1),
        number(48, 0x24),
    ];
    vec![
        event([2, 4], "07:58:45", process("SYSTEM", 0x208, ""), &[]),
        event(
            [8, 2],
            "07:59:12",
            process("SYSTEM", 0x204, ""),
            &[text(9, "_DUA1:"), text(59, "LABDISK"), number(24, 1 << 14)],
        ),
        event([5, 4], "09:15:40", process("<login>", 0x2A1, "TTA2:"), &[number(48, NO_SUCH_USER)]),
        event([6, 4], "09:20", process("SMITH", 0x2A4, "TTA2:"), &[]),
        event(
            [12, 1],
            "09:31:07.50",
            manager,
            &[authorize, text(14, "PAYROLL"), number(16, 0x8001_0007), number(13, 0)],
        ),
        event([26, 1], "10:02:51", process("SMITH", 0x2A4, "TTA2:"), &ledger),
        event([7, 4], "10:30", process("SMITH", 0x2A4, "TTA2:"), &[]),
        event([6, 4], "21:30", late, &[]),
        event([5, 6], "22:14:09", caller(0x2B1), &[number(48, BAD_PASSWORD)]),
        event([3, 6], "22:14:31", caller(0x2B2), &[text(39, "MANAGER"), number(48, BAD_PASSWORD)]),
        event([24, 1], "23:51:08", late, &thesis),
        event([7, 4], "23:52:44", late, &[]),
    ]
}

/// Ten minutes, in the middle of which the batch job starts.
fn monitor() -> Vec<Vec<u8>> {
    const COMMENT: &str = "Morning load";
    let start = at("10:00");
    let mut records = Vec::new();
    for minute in 0..=10u32 {
        let time = start + i64::from(minute) * 60 * SECOND;
        let (busy, is_busy) = (minute.saturating_sub(5), u32::from(minute > 5));
        // A count that grows by so much a minute, and by more while the job runs.
        let grown = |usual: u32, more: u32| {
            40 * usual + usual * minute + usual * (minute % 3) / 4 + more * busy
        };
        let counts = |rates: &[(u32, u32)]| {
            rates
                .iter()
                .flat_map(|&(usual, more)| grown(usual, more).to_le_bytes())
                .collect::<Vec<_>>()
        };
        let mut add = |class: u8, blocks: Option<u32>, parts: &[Vec<u8>]| {
            let prefix = blocks.map_or(Vec::new(), |blocks| longwords(&[blocks, blocks]));
            records.push(
                [&[class, 0, 0][..], &time.to_le_bytes(), &[0, 0], &prefix, &parts.concat()]
                    .concat(),
            );
        };
        let block = |who: Process, name: &str, state: u8, rates: &[(u32, u32)]| {
            let identity = [
                longwords(&[0x1_0000 | who.pid & 0x3F, who.uic.0]),
                vec![state, 0, 27],
                name_field(name, 16),
            ];
            [
                identity.concat(),
                longwords(&[60, 410, 1]),
                counts(rates),
                longwords(&[who.pid, 0, 0]),
            ]
            .concat()
        };
        let mut processes = vec![
            block(process("SYSTEM", 0x2A2, ""), "MONITOR", 14, &[(4, 0), (2, 0), (24, 0), (6, 0)]),
            block(
                process("SMITH", 0x2A4, ""),
                "SMITH",
                5,
                &[(70, 0), (260, 0), (310, 0), (420, 0)],
            ),
        ];
        if minute >= 5 {
            processes.push(block(
                process("SMITH", 0x2A9, ""),
                "BATCH_41",
                12,
                &[(0, 610), (1, 900), (0, 3600), (0, 30)],
            ));
        }
        add(0, Some(processes.len() as u32), &processes);
        add(1, None, &[longwords(&[0, 0, 0, 0, 3, 0, 9, 0, 0, 0, 0, is_busy, 0, 1])]);
        let modes = [(90, 60), (0, 0), (210, 380), (60, 170), (20, 0), (240, 3050), (0, 0)];
        let idle = (40 + minute) * 6000
            - modes.iter().map(|&(usual, more)| grown(usual, more)).sum::<u32>();
        add(2, Some(1), &[vec![0], counts(&modes), longwords(&[idle])]);
        let lists = longwords(&[9200 - 640 * is_busy - 7 * minute, 180 + 11 * minute]);
        let paging = [(270, 900), (80, 210), (14, 30), (0, 96), (0, 1)];
        let faults = [(60, 250), (45, 190), (110, 380), (40, 50), (0, 0), (1, 0)];
        add(3, None, &[counts(&paging), counts(&faults), lists.clone()]);
        let transfers = [(76, 610), (430, 30), (12, 0), (2, 9), (150, 20), (11, 2)];
        add(4, None, &[counts(&transfers), counts(&paging), counts(&[(0, 0)]), lists]);
        let locking = [(200, 70), (55, 300), (198, 70), (3, 0), (2, 5), (1, 0), (0, 0), (0, 0)];
        add(
            7,
            None,
            &[counts(&locking), longwords(&[212 + 9 * is_busy + minute % 2, 187 + 6 * is_busy])],
        );
        let disk = |unit: u8, label: &str, rate, queue| {
            let name = [
                vec![0],
                counted("DUA"),
                vec![unit, 0],
                name_field("BIRCH", 8),
                format!("{label:12}").into(),
            ];
            [name.concat(), counts(&[rate]), longwords(&[queue])].concat()
        };
        add(
            12,
            Some(2),
            &[disk(0, "VAXVMSRL5", (52, 35), 0), disk(1, "LABDISK", (38, 606), is_busy)],
        );
    }
    let classes =
        longwords(&[records.iter().fold(0, |bits, record| bits | 1 << record[0]), 0, 0, 0]);
    let header = [
        vec![128, 0, 0, 0, 0],
        [start, start + 600 * SECOND].map(i64::to_le_bytes).concat(),
        longwords(&[60, 0, 0, 0, 0, records.len() as u32 + 2]),
        format!("MON30050{COMMENT:60}").into(),
        vec![COMMENT.len() as u8, 0],
        classes,
        vec![0; 128],
    ];
    let boot = at("07:58:02").to_le_bytes().to_vec();
    let system = [
        vec![129, 0, 0],
        boot,
        vec![64, 0, 1],
        name_field("BIRCH", 16),
        longwords(&[28_000, 500, 10]),
    ];
    [vec![header.concat(), system.concat()], records].concat()
}

pub fn samples() -> Vec<NewFile> {
    let file = |name, records: Vec<Vec<u8>>, created, revised| NewFile {
        created: VmsTime(at(created)),
        revised: VmsTime(at(revised)),
        ..NewFile::records(name, CarriageControl::None, records)
    };
    vec![
        file("ACCOUNTNG.DAT;1", accounting(), "07:58:40", "23:52:44"),
        file("SECURITY.AUDIT$JOURNAL;1", audit(), "07:58:45", "23:52:44"),
        file("MONITOR.DAT;1", monitor(), "10:00", "10:10"),
    ]
}
