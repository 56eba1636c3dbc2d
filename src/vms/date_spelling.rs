//! Dates as people spell them, turned into the two spellings that [`super::VmsTime`] reads.

const MONTHS: [&str; 12] = [
    "JANUARY",
    "FEBRUARY",
    "MARCH",
    "APRIL",
    "MAY",
    "JUNE",
    "JULY",
    "AUGUST",
    "SEPTEMBER",
    "OCTOBER",
    "NOVEMBER",
    "DECEMBER",
];

/// The month, counted from 0, whose name `word` is or begins with three letters or more.
pub fn month_of(word: &str) -> Option<u32> {
    let word = word.to_ascii_uppercase();
    let position = MONTHS.iter().position(|month| word.len() >= 3 && month.starts_with(&word))?;
    Some(position as u32)
}

fn is_number(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_year(word: &str) -> bool {
    word.len() == 4 && is_number(word)
}

/// `text`, which is in upper case, as `1-MAR-1994 10:00` or `1994-03-01 10:00` if it can be.
/// `1/3/1994` stays as it is, since it is two different days to different people.
pub fn respell(text: &str) -> String {
    // VMS records no zone, so there is none to convert from.
    let text = text.strip_suffix('Z').unwrap_or(text);
    let is_month = |word: &str| month_of(word).is_some();
    let words: Vec<&str> = text.split([' ', ',']).filter(|word| !word.is_empty()).collect();
    let (date, clock) = match words[..] {
        [day, month, year, ref clock @ ..] if is_number(day) && is_month(month) => {
            (format!("{day}-{month}-{year}"), clock)
        }
        [month, year, ref clock @ ..] if is_month(month) && is_year(year) => {
            (format!("1-{month}-{year}"), clock)
        }
        [month, day, year, ref clock @ ..] if is_month(month) => {
            (format!("{day}-{month}-{year}"), clock)
        }
        [date, ref clock @ ..] => match date.split(['-', '/']).collect::<Vec<_>>()[..] {
            [year] if is_year(year) => (format!("{year}-01-01"), clock),
            [year, month] if is_year(year) && is_number(month) => {
                (format!("{year}-{month}-01"), clock)
            }
            [year, month, day] if is_year(year) => (format!("{year}-{month}-{day}"), clock),
            [month, year] if is_month(month) && is_year(year) => {
                (format!("1-{month}-{year}"), clock)
            }
            _ => return text.to_owned(),
        },
        [] => return String::new(),
    };
    format!("{date} {}", clock.join(" ")).trim_end().to_owned()
}
