//! The messages of the condition values that are common in logs.

use super::page::Page;

/// The facility and message number, without the severity and the control bits.
const IDENTITY: u32 = 0x0FFF_FFF8;
const SEVERITIES: [&str; 8] = ["W", "S", "E", "I", "F", "?", "?", "?"];

/// Value, facility, identifier and text, in order of value.
#[rustfmt::skip]
const MESSAGES: &[(u32, &str, &str, &str)] = &[
    (0x0000_0001, "SYSTEM", "NORMAL", "normal successful completion"),
    (0x0000_000C, "SYSTEM", "ACCVIO", "access violation, reason mask=!XB, virtual address=!XL, PC=!XL, PSL=!XL"),
    (0x0000_0014, "SYSTEM", "BADPARAM", "bad parameter value"),
    (0x0000_001C, "SYSTEM", "EXQUOTA", "exceeded quota"),
    (0x0000_0024, "SYSTEM", "NOPRIV", "no privilege for attempted operation"),
    (0x0000_002C, "SYSTEM", "ABORT", "abort"),
    (0x0000_0124, "SYSTEM", "INSFMEM", "insufficient dynamic memory"),
    (0x0000_022C, "SYSTEM", "TIMEOUT", "device timeout"),
    (0x0000_02CC, "SYSTEM", "HANGUP", "data set hang-up"),
    (0x0000_03EC, "SYSTEM", "EXDISKQUOTA", "disk quota exceeded"),
    (0x0000_0611, "SYSTEM", "CONTROLY", "operation completed under CTRL/Y"),
    (0x0000_0651, "SYSTEM", "CONTROLC", "operation completed under CTRL/C"),
    (0x0000_0850, "SYSTEM", "DEVICEFULL", "device full - allocation failure"),
    (0x0000_0908, "SYSTEM", "NOSUCHDEV", "no such device available"),
    (0x0000_0910, "SYSTEM", "NOSUCHFILE", "no such file"),
    (0x0000_209C, "SYSTEM", "INVLOGIN", "login information invalid at remote node"),
    (0x0000_20AC, "SYSTEM", "EXCPUTIM", "CPU time limit expired"),
    (0x0000_20E4, "SYSTEM", "LINKABORT", "network partner aborted logical link"),
    (0x0000_20EC, "SYSTEM", "LINKDISCON", "network partner disconnected logical link"),
    (0x0000_20F4, "SYSTEM", "LINKEXIT", "network partner exited"),
    (0x0000_20FC, "SYSTEM", "PATHLOST", "path to network partner node lost"),
    (0x0000_2BD4, "SYSTEM", "EXITFORCED", "forced exit of image or process by SYS$DELPRC"),
    (0x0001_0001, "RMS", "NORMAL", "normal successful completion"),
    (0x0001_81B0, "RMS", "TMO", "timeout period expired"),
    (0x0001_827A, "RMS", "EOF", "end of file detected"),
    (0x0001_828A, "RMS", "FLK", "file currently locked by another user"),
    (0x0001_8292, "RMS", "FNF", "file not found"),
    (0x0001_829A, "RMS", "PRV", "insufficient privilege or file protection violation"),
    (0x0001_C04A, "RMS", "DNF", "directory not found"),
    (0x0003_0001, "CLI", "NORMAL", "normal successful completion"),
    (0x0003_8090, "CLI", "IVVERB", "unrecognized command verb - check validity and spelling"),
    (0x0003_8140, "CLI", "UNDSYM", "undefined symbol - check validity and spelling"),
    (0x0004_0001, "JBC", "NORMAL", "normal successful completion"),
    (0x0004_8084, "JBC", "JOBABORT", "job aborted during execution"),
    (0x0004_80D4, "JBC", "JOBDELETE", "job deleted before execution"),
    (0x0004_80E4, "JBC", "JOBREQUEUE", "job requeued during execution"),
    (0x0004_80F4, "JBC", "SYSFAIL", "system failed during execution"),
    (0x00D3_8014, "LOGIN", "LOGDISABL", "logins are currently disabled - try again later"),
    (0x00D3_803C, "LOGIN", "NOTVALID", "user authorization failure"),
    (0x00D3_8064, "LOGIN", "CMDINPUT", "error reading command input"),
    (0x00D3_807C, "LOGIN", "BADHOUR", "you are not authorized to login at this time"),
    (0x00D3_8094, "LOGIN", "BADDAY", "you are not authorized to login today"),
    (0x00D3_809C, "LOGIN", "RESTRICT", "you are not authorized to login from this source"),
    (0x00D3_80AC, "LOGIN", "SYSPWDTMO", "system password timeout"),
    (0x00D3_80B4, "LOGIN", "EVADE", "breakin evasion in effect"),
    (0x00D3_80C4, "LOGIN", "ACNTEXPIR", "your account has expired - contact your system manager"),
    (0x00D3_80CC, "LOGIN", "PWDEXPIR", "your password has expired - contact your system manager"),
    (0x00D3_80F4, "LOGIN", "NOSUCHUSER", "no such user"),
    (0x00D3_80FC, "LOGIN", "INVPWD", "invalid password"),
    (0x00D3_810C, "LOGIN", "DISUSER", "account is disabled"),
];

fn find(code: u32) -> Option<usize> {
    let found = MESSAGES.binary_search_by_key(&(code & IDENTITY), |message| message.0 & IDENTITY);
    // Zero is no status at all, although it has the number of NORMAL.
    found.ok().filter(|_| code != 0)
}

pub fn is_known(code: u32) -> bool {
    find(code).is_some()
}

pub fn write(page: &mut Page, code: u32) -> &mut Page {
    let Some((_, facility, ident, text)) = find(code).map(|index| MESSAGES[index]) else {
        return page.put("<no text>");
    };
    page.put("%").put(facility).put("-").put(SEVERITIES[code as usize & 7]).put("-");
    page.put(ident).put(", ").put(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_severity_comes_from_the_value_and_control_bits_are_ignored() {
        assert!(MESSAGES.is_sorted_by_key(|message| message.0));
        for (code, text) in [
            (0x10D3_80F4, "%LOGIN-F-NOSUCHUSER, no such user"),
            (0x0001_8290, "%RMS-W-FNF, file not found"),
            (0x0765_4321, "<no text>"),
            (0, "<no text>"),
        ] {
            assert_eq!(write(&mut Page::default(), code).take_from(0), text);
        }
    }
}
