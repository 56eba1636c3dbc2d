//! The items of each class, in the order in which they are stored.

/// How an item is stored and measured.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A longword that grows from the boot on, and is shown as a rate.
    Count,
    WideCount,
    /// A longword that is a reading.
    Level,
    ShortLevel,
    /// A count that is shown as a share of the next, which counts attempts.
    Hits,
    /// The same where the next counts misses; that is shown as the rate of attempts.
    HitsBeforeMisses,
    Misses,
    /// So many bytes that are not measured.
    Skipped(usize),
}

impl Kind {
    pub fn size(self) -> usize {
        match self {
            Self::WideCount => 8,
            Self::ShortLevel => 2,
            Self::Skipped(size) => size,
            _ => 4,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Item {
    /// The name of the field, in lower case.
    pub key: &'static str,
    pub label: &'static str,
    pub kind: Kind,
}

const fn count(key: &'static str, label: &'static str) -> Item {
    Item { key, label, kind: Kind::Count }
}

const fn wide(key: &'static str, label: &'static str) -> Item {
    Item { key, label, kind: Kind::WideCount }
}

const fn level(key: &'static str, label: &'static str) -> Item {
    Item { key, label, kind: Kind::Level }
}

const fn hits(key: &'static str, label: &'static str) -> Item {
    Item { key, label, kind: Kind::Hits }
}

pub const fn skipped(size: usize) -> Item {
    Item { key: "", label: "", kind: Kind::Skipped(size) }
}

pub const WINDOW_TURNS: Item = count("fcpturn", "Window Turn Rate");
pub const CACHE_HITS: Item = count("fcpcache", "Cache Hit Rate");
pub const BALANCE_SLOTS: Item = count("rbstran", "Balance Slot Transitions");
/// Later systems are said to add up samples of the queue length, at a rate that is not known.
pub const QUEUE_SUM: Item = count("ioquesum", "Queue Length Sum Rate");

pub const PROCESS_PAGES: &[Item] =
    &[level("gpgcnt", "Global Pages"), level("ppgcnt", "Private Pages")];

pub const PROCESS_COUNTS: &[Item] = &[
    count("diocnt", "Direct I/O Rate"),
    count("pageflts", "Page Fault Rate"),
    count("cputim", "CPU Time (percent)"),
    count("biocnt", "Buffered I/O Rate"),
];

pub const STATES: &[Item] = &[
    level("colpg", "Collided Page Wait"),
    level("mwait", "Mutex & Misc Resource Wait"),
    level("cef", "Common Event Flag Wait"),
    level("pfw", "Page Fault Wait"),
    level("lef", "Local Event Flag Wait"),
    level("lefo", "Local Evt Flg (Outswapped)"),
    level("hib", "Hibernate"),
    level("hibo", "Hibernate (Outswapped)"),
    level("susp", "Suspended"),
    level("suspo", "Suspended (Outswapped)"),
    level("fpg", "Free Page Wait"),
    level("com", "Compute"),
    level("como", "Compute (Outswapped)"),
    level("cur", "Current Process"),
];

pub const MODES: &[Item] = &[
    count("inter", "Interrupt Stack"),
    count("mpsync", "MP Synchronization"),
    count("kernel", "Kernel Mode"),
    count("exec", "Executive Mode"),
    count("super", "Supervisor Mode"),
    count("user", "User Mode"),
    count("compat", "Compatibility Mode"),
    count("idle", "Idle Time"),
];

pub const PAGE: &[Item] = &[
    count("faults", "Page Fault Rate"),
    count("preads", "Page Read Rate"),
    count("preadio", "Page Read I/O Rate"),
    count("pwrites", "Page Write Rate"),
    count("pwritio", "Page Write I/O Rate"),
    count("freflts", "Free List Fault Rate"),
    count("mfyflts", "Modified List Fault Rate"),
    count("dzroflts", "Demand Zero Fault Rate"),
    count("gvalid", "Global Valid Fault Rate"),
    count("wrtinprog", "Wrt In Progress Fault Rate"),
    count("sysfaults", "System Fault Rate"),
    level("freecnt", "Free List Size"),
    level("mfycnt", "Modified List Size"),
];

pub const IO: &[Item] = &[
    count("dirio", "Direct I/O Rate"),
    count("bufio", "Buffered I/O Rate"),
    count("mbwrites", "Mailbox Write Rate"),
    count("spltrans", "Split Transfer Rate"),
    count("lognam", "Log Name Translation Rate"),
    count("opens", "File Open Rate"),
    count("faults", "Page Fault Rate"),
    count("preads", "Page Read Rate"),
    count("preadio", "Page Read I/O Rate"),
    count("pwrites", "Page Write Rate"),
    count("pwritio", "Page Write I/O Rate"),
    count("iswpcnt", "Inswap Rate"),
    level("freecnt", "Free List Size"),
    level("mfycnt", "Modified List Size"),
];

pub const FCP: &[Item] = &[
    count("fcpcalls", "FCP Call Rate"),
    count("alloc", "Allocation Rate"),
    count("fcpcreate", "Create Rate"),
    count("fcpread", "Disk Read Rate"),
    count("fcpwrite", "Disk Write Rate"),
    count("volwait", "Volume Lock Wait Rate"),
    count("fcpcpu", "CPU Tick Rate"),
    count("fcpfault", "File Sys Page Fault Rate"),
    count("fcpturn", "Window Turn Rate"),
    count("access", "File Lookup Rate"),
    count("opens", "File Open Rate"),
    count("erase", "Erase Rate"),
];

pub const LOCK: &[Item] = &[
    count("enqnew", "New ENQ Rate"),
    count("enqcvt", "Converted ENQ Rate"),
    count("deq", "DEQ Rate"),
    count("blkast", "Blocking AST Rate"),
    count("enqwait", "ENQs Forced To Wait Rate"),
    count("enqnotqd", "ENQs Not Queued Rate"),
    count("dlcksrch", "Deadlock Search Rate"),
    count("dlckfnd", "Deadlock Find Rate"),
    level("numlocks", "Total Locks"),
    level("numres", "Total Resources"),
];

pub const DECNET: &[Item] = &[
    count("arrlocpk", "Arriving Local Packet Rate"),
    count("deplocpk", "Departng Local Packet Rate"),
    count("arrtrapk", "Arriving Trans Packet Rate"),
    count("trcnglos", "Trans Congestion Loss Rate"),
    count("rcvbuffl", "Receiver Buff Failure Rate"),
    level("lrpcnt", "LRPs Available"),
];

pub const DISK: &[Item] =
    &[count("opcnt", "I/O Operation Rate"), level("ioquelen", "I/O Request Queue Length")];

pub const SCS: &[Item] = &[
    count("dgsent", "Datagram Send Rate"),
    count("dgrcvd", "Datagram Receive Rate"),
    count("dgdiscard", "Datagram Discard Rate"),
    count("msgsent", "Message Send Rate"),
    count("msgrcvd", "Message Receive Rate"),
    count("sndats", "Send Data Rate"),
    count("kbytsent", "Kbytes Send Rate"),
    count("reqdats", "Request Data Rate"),
    count("kbytreqd", "Kbytes Request Rate"),
    count("kbytmapd", "Kbytes Map Rate"),
    count("qcr_cnt", "Send Credit Queued Rate"),
    count("qbdt_cnt", "Buffer Descr. Queued Rate"),
];

pub const SYSTEM: &[Item] = &[
    count("busy", "CPU Busy"),
    level("othstat", "Other States"),
    level("procs", "Process Count"),
    count("faults", "Page Fault Rate"),
    count("preadio", "Page Read I/O Rate"),
    level("freecnt", "Free List Size"),
    level("mfycnt", "Modified List Size"),
    count("dirio", "Direct I/O Rate"),
    count("bufio", "Buffered I/O Rate"),
];

pub const POOL: &[Item] = &[
    level("srpcnt", "SRPs Available"),
    level("srpinuse", "SRPs In Use"),
    level("irpcnt", "IRPs Available"),
    level("irpinuse", "IRPs In Use"),
    level("lrpcnt", "LRPs Available"),
    level("lrpinuse", "LRPs In Use"),
    level("holesum", "Dynamic Bytes Available"),
    level("dyninuse", "Dynamic Bytes In Use"),
    level("holecnt", "Holes In Pool"),
    level("bighole", "Largest Block"),
    level("smallhole", "Smallest Block"),
    level("smallcnt", "Blocks Up To 32 Bytes"),
];

pub const CACHE: &[Item] = &[
    hits("dirfcb_hit", "Dir FCB  (Hit %)"),
    count("dirfcb_tries", "Dir FCB  (Attempt Rate)"),
    hits("dirdata_hit", "Dir Data (Hit %)"),
    count("dirdata_tries", "Dir Data (Attempt Rate)"),
    hits("filhdr_hit", "File Hdr (Hit %)"),
    count("filhdr_tries", "File Hdr (Attempt Rate)"),
    hits("fidhit", "File ID  (Hit %)"),
    count("fid_tries", "File ID  (Attempt Rate)"),
    hits("exthit", "Extent   (Hit %)"),
    count("ext_tries", "Extent   (Attempt Rate)"),
    hits("quohit", "Quota    (Hit %)"),
    count("quo_tries", "Quota    (Attempt Rate)"),
    hits("storagmap_hit", "Bitmap   (Hit %)"),
    count("storagmap_tries", "Bitmap   (Attempt Rate)"),
];

pub const DLOCK: &[Item] = &[
    count("enqnewloc", "New ENQ Rate (Local)"),
    count("enqnewin", "New ENQ Rate (In)"),
    count("enqnewout", "New ENQ Rate (Out)"),
    count("enqcvtloc", "Converted ENQ Rate (Local)"),
    count("enqcvtin", "Converted ENQ Rate (In)"),
    count("enqcvtout", "Converted ENQ Rate (Out)"),
    count("deqloc", "DEQ Rate (Local)"),
    count("deqin", "DEQ Rate (In)"),
    count("deqout", "DEQ Rate (Out)"),
    count("blkloc", "Blocking AST Rate (Local)"),
    count("blkin", "Blocking AST Rate (In)"),
    count("blkout", "Blocking AST Rate (Out)"),
    count("dirin", "Dir Function Rate (In)"),
    count("dirout", "Dir Function Rate (Out)"),
    count("dlckmsg", "Deadlock Message Rate"),
];

pub const DLOCK_DIRECTORY: &[Item] = &[
    count("dirlook", "Dir Lookup Rate"),
    count("dirins", "Dir Insert Rate"),
    count("dirdel", "Dir Delete Rate"),
];

pub const CLUSTER: &[Item] = &[
    count("cpu_busy", "CPU Busy"),
    level("frlist", "Free List Size"),
    level("total_locks", "Total Locks"),
];

pub const RMS: &[Item] = &[
    count("seqgets", "Sequential Get Rate"),
    count("keygets", "Keyed Get Rate"),
    count("rfagets", "RFA Get Rate"),
    wide("getbytes", "Bytes Got Rate"),
    count("seqputs", "Sequential Put Rate"),
    count("keyputs", "Keyed Put Rate"),
    wide("putbytes", "Bytes Put Rate"),
    count("updates", "Update Rate"),
    wide("updatebytes", "Bytes Updated Rate"),
    count("deletes", "Delete Rate"),
    count("truncates", "Truncate Rate"),
    count("truncblks", "Blocks Truncated Rate"),
    count("seqfinds", "Sequential Find Rate"),
    count("keyfinds", "Keyed Find Rate"),
    count("rfafinds", "RFA Find Rate"),
    count("reads", "Read Rate"),
    wide("readbytes", "Bytes Read Rate"),
    count("connects", "Connect Rate"),
    count("disconnects", "Disconnect Rate"),
    count("extends", "Extend Rate"),
    count("extblocks", "Blocks Extended Rate"),
    count("flushes", "Flush Rate"),
    count("rewinds", "Rewind Rate"),
    count("writes", "Write Rate"),
    wide("writebytes", "Bytes Written Rate"),
    count("flckenqs", "File Lock ENQ Rate"),
    count("flckdeqs", "File Lock DEQ Rate"),
    count("flckcnvs", "File Lock Convert Rate"),
    count("lblckenqs", "Local Buf ENQ Rate"),
    count("lblckdeqs", "Local Buf DEQ Rate"),
    count("lblckcnvs", "Local Buf Convert Rate"),
    count("gblckenqs", "Global Buf ENQ Rate"),
    count("gblckdeqs", "Global Buf DEQ Rate"),
    count("gblckcnvs", "Global Buf Convert Rate"),
    count("gslckenqs", "Global Sect ENQ Rate"),
    count("gslckdeqs", "Global Sect DEQ Rate"),
    count("gslckcnvs", "Global Sect Convert Rate"),
    count("rlckenqs", "Record Lock ENQ Rate"),
    count("rlckdeqs", "Record Lock DEQ Rate"),
    count("rlckcnvs", "Record Lock Convert Rate"),
    count("applckenqs", "Append Lock ENQ Rate"),
    count("applckdeqs", "Append Lock DEQ Rate"),
    count("applckcnvs", "Append Lock Convert Rate"),
    count("flblkasts", "File Lock AST Rate"),
    count("lblblkasts", "Local Buf Lock AST Rate"),
    count("gblblkasts", "Global Buf Lock AST Rate"),
    count("appblkasts", "Append Lock AST Rate"),
    count("lcachehits", "Local Cache Hit Rate"),
    count("lcacheatt", "Local Cache Attempt Rate"),
    count("gcachehits", "Global Cache Hit Rate"),
    count("gcacheatt", "Global Cache Attempt Rate"),
    count("gbrdirios", "Global Buf Read I/O Rate"),
    count("gbwdirios", "Global Buf Write I/O Rate"),
    count("lbrdirios", "Local Buf Read I/O Rate"),
    count("lbwdirios", "Local Buf Write I/O Rate"),
    count("bktsplt", "Bucket Split Rate"),
    count("mbktsplt", "Multi-Bucket Split Rate"),
    count("opens", "Open Rate"),
    count("closes", "Close Rate"),
];

pub const MSCP_SERVER: &[Item] = &[
    count("request", "Server I/O Request Rate"),
    count("read", "Read Request Rate"),
    count("write", "Write Request Rate"),
    count("fragment", "Extra Fragment Rate"),
    count("split", "Fragmented Request Rate"),
    count("bufwait", "Buffer Wait Rate"),
    count("size1", "Transfers of 1 Block"),
    count("size2", "Transfers of 2-3 Blocks"),
    count("size3", "Transfers of 4-7 Blocks"),
    count("size4", "Transfers of 8-15 Blocks"),
    count("size5", "Transfers of 16-31 Blocks"),
    count("size6", "Transfers of 32-63 Blocks"),
    count("size7", "Transfers of 64+ Blocks"),
];

pub const TRANSACTION: &[Item] = &[
    count("starts", "Start Rate"),
    count("prepares", "Prepare Rate"),
    count("one_phase", "One Phase Commit Rate"),
    count("commits", "Total Commit Rate"),
    count("aborts", "Abort Rate"),
    count("ends", "End Rate"),
    count("branchs", "Remote Start Rate"),
    count("adds", "Remote Add Rate"),
    count("buckets1", "Completions in 0-1 s"),
    count("buckets2", "Completions in 1-2 s"),
    count("buckets3", "Completions in 2-3 s"),
    count("buckets4", "Completions in 3-4 s"),
    count("buckets5", "Completions in 4-5 s"),
    count("buckets6", "Completions in 5+ s"),
];

pub const VECTOR: &[Item] = &[count("ticks", "Vector Consumers")];

pub const VBS: &[Item] =
    &[count("vrbs_tran", "Balance Slot Transitions"), count("vcputicks", "CPU Tick Rate")];

pub const TIMER: &[Item] = &[
    count("tqe_total", "Total TQE Rate"),
    count("tqe_sysub", "SYSUB TQE Rate"),
    count("tqe_timer", "Timer TQE Rate"),
    count("tqe_wakeup", "Wakeup TQE Rate"),
];
